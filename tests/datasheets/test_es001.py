"""The AYAA ES001 beyond its protection table."""

import pytest

import vbms
from tests.datasheets.bench import BOTH


@pytest.fixture
def board(bench):
    return bench("ayaa-es001")


@pytest.fixture
def asleep(board):
    board.changes("mode", "running", "sleep", 1800)
    return board


def test_the_short_circuit_row_is_fixed(board):
    for name, value in (("short_circuit", 700), ("short_circuit_delay", 1e-4)):
        with pytest.raises(vbms.Error):
            board[f"param.{name}"] = value


@pytest.mark.parametrize(
    ("inputs", "alarm"),
    [
        ({"cell.1.voltage": 4.245}, "cell_overvoltage"),
        ({"cell.1.voltage": 2.805}, "cell_undervoltage"),
        ({"cell.*.voltage": 4.245}, "pack_overvoltage"),
        ({"cell.*.voltage": 2.805}, "pack_undervoltage"),
        ({"charger": {"voltage": 90, "current": 329}}, "charge_overcurrent"),
        ({"load": 349}, "discharge_overcurrent"),
        ({"ntc.cell.3": 59}, "charge_overtemperature"),
        ({"ntc.cell.3": 1}, "charge_undertemperature"),
        ({"ntc.mos": 99}, "mos_overtemperature"),
        ({"ntc.ambient": 80}, "ambient_overtemperature"),
        ({"ntc.ambient": -30}, "ambient_undertemperature"),
    ],
)
def test_the_alarms_of_section_2_come_before_any_protection(board, inputs, alarm):
    board.set(inputs)
    board.run(3)
    assert alarm in board["alarms"]
    assert board["protections"] == []


@pytest.mark.parametrize(
    ("others", "highest", "bled"), [(3.9, 3.998, []), (3.9, 4.002, [4]), (4.052, 4.1, []), (4.048, 4.1, [4])]
)
def test_balancing_conditions(board, others, highest, bled):
    board.hold(others, c4=highest)
    board.run(1)
    assert board["balancing"] == bled


def test_balancing_moves_2_a_from_the_highest_cell_to_the_lowest(board):
    board.set({"soc": 85, "cell.4.soc": 97, "cell.9.soc": 70})
    board.run("15 min")
    common = board["cell.1.soc"] - 85
    assert board["cell.4.soc"] - 97 - common == pytest.approx(-0.5, abs=0.01)
    assert board["cell.9.soc"] - 70 - common == pytest.approx(0.5, abs=0.06)


def test_the_heater_runs_from_0_to_5_degrees_on_a_charger_only(board):
    board["ntc.cell.*"] = -5
    board.run(5)
    assert not board["heater"]
    board["ntc.cell.*"] = 20
    board.run(2)
    board.charge(30)
    for celsius, heating in ((0.2, False), (-0.2, True), (4.8, True), (5.2, False)):
        board["ntc.cell.*"] = celsius
        board.run(2)
        assert board["heater"] is heating


@pytest.mark.parametrize("start", ["running", "sleep"])
def test_the_heater_warms_the_cells_until_charging_begins(bench, start):
    board = bench("ayaa-es001", ambient=-20)
    board.run(5 if start == "running" else "1 h")
    assert board["mode"] == start
    board.charge(30, 84)
    board.run(5)
    assert (board["heater"], board["current"]) == (True, 0)
    assert 0 < board["truth.charger_current"] <= 10
    board.until("state", "charging", "2 h")
    assert board["ntc.min"] == pytest.approx(5, abs=0.5)
    board.run(60)
    assert (board["heater"], board["current"]) == (False, 30)


@pytest.mark.parametrize("precharge", [True, False])
def test_a_capacitive_load_needs_the_precharge(board, precharge):
    board.set({"param.precharge_enabled": precharge, "switch.power": False})
    board.set({"load.capacitance": "20 mF", "load": 5})
    board.run(1)
    board["switch.power"] = True
    board.run(1)
    assert (board["protections"], board["current"]) == (([], -5) if precharge else (["short_circuit"], 0))


def test_an_open_locking_switch_beats_a_charger(board):
    board["switch.power"] = False
    board.charge(10)
    board.run(5)
    assert (board["mode"], board["truth.current"], board.open_fets()) == ("sleep", 0, BOTH)
    board.reboot()
    board.run(1)
    assert board["mode"] == "sleep"
    board["switch.power"] = True
    board.run(1)
    assert (board["mode"], board["current"]) == ("running", 10)


@pytest.mark.parametrize("by", ["switch", "button"])
def test_a_momentary_switch_toggles(board, by):
    board.set({"param.switch_type": "momentary", "switch.power": False})
    for mode in ("running", "sleep", "running", "sleep"):
        board.run(2)
        assert board["mode"] == mode
        if by == "button":
            board.press()
        else:
            board["switch.power"] = True
            board.run(0.3)
            board["switch.power"] = False


@pytest.mark.parametrize(
    "inputs", [{"cell.1.voltage": 2.7}, {"param.cell_undervoltage_delay": 60, "cell.*.voltage": 2.7}], ids=str
)
def test_it_sleeps_30_s_after_undervoltage(board, inputs):
    board.set(inputs)
    board.changes("mode", "running", "sleep", 31)


def test_a_charge_within_30_s_keeps_it_awake(board):
    board["cell.1.voltage"] = 2.7
    board.run(25)
    board.charge(5)
    board.run(120)
    assert (board["mode"], board["current"]) == ("running", 5)


@pytest.mark.parametrize("activity", ["current", "uart", "lcd", "rs485"])
def test_activity_puts_off_sleep(board, activity):
    board.run("20 min")
    if activity == "current":
        board["load"] = 2
        board.run(5)
        board["load"] = None
    else:
        assert board.answers(activity)
    board.changes("mode", "running", "sleep", 1800)


def test_a_small_load_keeps_it_awake(board):
    board["load"] = 0.3
    board.run("1 h")
    assert (board["mode"], board["current"]) == ("running", -0.3)


def test_traffic_a_load_and_a_low_charger_do_not_wake_it(asleep):
    assert asleep.ignores("uart")
    assert asleep.ignores("rs485")
    asleep["load"] = 5
    asleep.run(5)
    asleep["load"] = None
    asleep.charge(5, asleep["voltage"] + 0.9)
    asleep.run(5)
    assert (asleep["mode"], asleep["truth.current"], asleep.open_fets()) == ("sleep", 0, BOTH)
    assert asleep.rhythm("led.run", 4, 0.25) == "dark"


@pytest.mark.parametrize("cause", ["switch", "charger"])
def test_what_wakes_it(asleep, cause):
    if cause == "charger":
        asleep.charge(5, asleep["voltage"] + 1.1)
    else:
        asleep["switch.power"] = False
        asleep["switch.power"] = True
    asleep.run(1)
    assert (asleep["mode"], asleep.open_fets()) == ("running", set())
    assert asleep.answers("rs485")


def test_the_watchdog_restarts_hung_firmware(board):
    board.set({"param.cell_overvoltage": 4.2, "fault.firmware_hung": True, "cell.1.voltage": 4.22})
    board.run(10)
    assert (board["boots"], board["protections"]) == (1, ["cell_overvoltage"])


def test_each_relay_follows_a_signal_of_the_user_s_choice(board):
    board.set({"param.relay_1": "soc < 30 %", "param.relay_2": "protection.cell_overvoltage"})
    assert (board["relay.1"], board["relay.2"]) == (False, False)
    board["soc"] = 29
    assert (board["relay.1"], board["relay.2"]) == (True, False)
    board.set({"soc": 50, "cell.1.voltage": 4.3})
    board.run(2)
    assert (board["relay.1"], board["relay.2"]) == (False, True)


def test_the_led_flashes_fast_when_something_is_wrong(board):
    slow = sum(board.rhythm("led.run", 5, 0.125))
    board["cell.1.voltage"] = 4.3
    board.run(2)
    assert sum(board.rhythm("led.run", 1, 0.125)) * 3 < slow


def test_it_keeps_an_alarm_history(board):
    board["short"] = True
    board.run(0.1)
    board["short"] = False
    board.reboot()
    assert [(record["event"], record["name"]) for record in board["history"]] == [
        ("trip", "short_circuit"),
        ("release", "short_circuit"),
    ]
