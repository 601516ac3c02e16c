"""Section 3.3 of the EF-002's datasheet."""

import pytest

from tests.datasheets.drone import power_gesture, stored, take_off

LEDS = (1, 2, 3, 4, 5)
DARK = (set(), set(), None)


@pytest.fixture
def board(bench):
    return bench("ayaa-ef002")


def lamps(board):
    return board.lamps(LEDS, 1.25, 1 / 12)


@pytest.mark.parametrize(
    ("low", "high", "lit", "flashing"),
    [
        (95, 100, {1, 2, 3, 4}, set()),
        (90, 94, {1, 2, 3}, {4}),
        (80, 89, {1, 2, 3}, set()),
        (70, 79, {1, 2}, {3}),
        (60, 69, {1, 2}, set()),
        (50, 59, {1}, {2}),
        (40, 49, {1}, set()),
        (20, 39, set(), {1}),
        (0, 19, set(), {1, 5}),
    ],
)
def test_level(board, low, high, lit, flashing):
    for soc in (low, high):
        board["gauge.soc"] = soc
        assert board.lamps(LEDS, 2.25, 0.25) == (lit, flashing, 1 if flashing else None)


@pytest.mark.parametrize("wait", ["61 min", "3 h"])
def test_a_tap_shows_the_level_for_five_seconds(bench, wait):
    board = bench("ayaa-ef002", soc=65)
    board.run(wait)
    assert lamps(board) == DARK
    board.press()
    assert board.marquee(LEDS, 6, 0.5) == ["12"] * 10 + [""] * 2


@pytest.mark.parametrize(
    ("low", "high", "steps"),
    [
        (95, 99, ["1234"]),
        (80, 94, ["1", "12", "123", "1234", ""]),
        (60, 79, ["1", "12", "123", ""]),
        (40, 59, ["1", "12", ""]),
        (0, 39, ["1", ""]),
    ],
)
def test_charging(board, low, high, steps):
    board.charge(1)
    for soc in (low, high):
        board["gauge.soc"] = soc
        seen = board.marquee(LEDS, len(steps), 0.5)
        first = seen.index(steps[0])
        assert seen[first:] + seen[:first] == steps * 2


def test_shutdown_and_startup(board):
    power_gesture(board)
    assert board.marquee(LEDS, 4, 0.5) == ["4", "34", "234", "1234", "12345", "", "", ""]
    power_gesture(board)
    assert board.marquee(LEDS, 2.5, 0.5) == ["5", "15", "125", "1235", "12345"]


@pytest.mark.parametrize("refused", ["shutdown", "startup"])
def test_a_refusal(board, refused):
    if refused == "shutdown":
        take_off(board)
    else:
        power_gesture(board)
        board["ntc.cell.*"] = 60
        board.run(6)
    power_gesture(board)
    assert lamps(board) == (set(), {5}, 2)


@pytest.mark.parametrize(
    ("inputs", "flashing", "hertz"),
    [
        ({"cell.1.voltage": 3.0}, {5, 1}, 2),
        ({"cell.1.voltage": 2.5}, {5, 1}, 3),
        ({"cell.1.voltage": 4.25}, {5, 4}, 2),
        ({"cell.1.voltage": 4.3}, {5, 4}, 3),
        ({"ntc.mos": 85}, {5, 2}, 2),
        ({"ntc.cell.*": 60, "load": 30}, {5, 2}, 2),
        ({"ntc.cell.*": 60}, {5, 2}, 3),
        ({"ntc.cell.*": -25, "load": 30}, {5, 3}, 2),
        ({"ntc.cell.*": -25}, {5, 3}, 3),
        ({"charger": {"voltage": 117, "current": 195}}, {5, 4, 3}, 2),
        ({"charger": {"voltage": 117, "current": 205}}, {5, 4, 3}, 3),
        ({"load": 450}, {5, 1, 2}, 2),
        ({"short": True}, {5, 1, 2}, 3),
        ({"charger": {"voltage": 117, "current": 20}, "ntc.cell.*": -5}, {3, 4}, 2),
    ],
    ids=str,
)
def test_warnings_and_protections(board, inputs, flashing, hertz):
    board.set(inputs)
    board.run(6)
    assert lamps(board) == (set(), flashing, hertz)


def test_storage_discharge(bench):
    assert lamps(stored(bench)) == (set(), {2, 3}, 2)


def test_preflight_heating(bench):
    board = bench("ayaa-ef002", ambient=-5)
    board.press("power", 5)
    assert lamps(board) == (set(), {3, 4}, 3)


def test_firmware_upgrade(board):
    # No public call uploads an image in pieces; the hosts' tests do so over the wire.
    def command(name, argument):
        board.bms._bench.call(lambda: board.bms._board.command(name, argument))

    command("update_begin", 100)
    for quarter, size in enumerate((10, 25, 25, 25), 1):
        command("update_data", bytes(size))
        assert lamps(board) == (set(), set(range(1, quarter + 1)), 2)


def test_the_board_s_own_led_flashes_fast_when_something_is_wrong(board):
    slow = sum(board.rhythm("led.run", 5, 0.125))
    board["cell.1.voltage"] = 4.3
    board.run(2)
    assert sum(board.rhythm("led.run", 1, 0.125)) * 3 < slow
