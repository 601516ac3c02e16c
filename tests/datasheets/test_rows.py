"""Every row of every datasheet: both sides of its limit, both sides of its delay, and each way out."""

import pytest

from tests.datasheets.tables import EF002, ENJIE, SHEETS, daly, es001, yde


def cases(wanted=lambda row: True):
    return pytest.mark.parametrize(
        ("sheet", "row"),
        [
            pytest.param(sheet, row, id=f"{sheet}-{row.signal}")
            for sheet in SHEETS
            for row in sheet.tried
            if wanted(row)
        ],
    )


def is_current(row):
    return "current" in row.name or "short" in row.name


def family(row):
    """Rows of one family have causes that come together."""
    if is_current(row):
        return "charge" if row.name.startswith("charge") else "discharge"
    if "charge_" in row.name:
        return "hot" if "over" in row.name else "cold"
    return "volts" if row.name.startswith(("cell", "pack")) else row.name.removesuffix("_l3")


class Trial:
    """Drives the one quantity that a row watches."""

    def __init__(self, bench, sheet, row):
        self.board, self.sheet, self.row = bench(sheet.model, **sheet.options), sheet, row
        self.outward = -1 if "under" in row.name or row.name == "low_soc" else 1
        self.margin = 0.002 if row.name.startswith("cell") else 0.02 if row.name.startswith("pack") else 0.2
        self.instant = min(0.02, row.delay / 10)
        self.board.hold(sheet.cell_volts)
        # Its neighbours would open the same FET and hide whether this row does.
        for other in sheet.rows:
            if other.opens is not None and other != row and family(other) == family(row) and not is_current(row):
                if sheet is ENJIE:
                    self.board[f"param.{other.name}_enabled"] = False
                else:
                    self.board[f"param.{other.name}_delay"] = 25

    def drive(self, value):
        board, name = self.board, self.row.name
        if name.startswith("cell_difference"):
            board.hold(3.3 - value / 2, c2=3.3 + value / 2)
        elif name.startswith("cell"):
            board.hold(self.row.limit - 0.4 * self.outward, c2=value)
        elif name.startswith("pack"):
            board.hold(value / board.cells)
        elif name.startswith("charge_overcurrent"):
            board.charge(value, self.sheet.cell_volts * board.cells + 1.5)
        elif is_current(self.row):
            board["load"] = value
        elif name.startswith("temperature_difference"):
            board.set({"ntc.cell.1": 20, "ntc.cell.2": 20 + value})
        elif name.startswith(("mos", "ambient")):
            board[f"ntc.{name.partition('_')[0]}"] = value
        elif name == "low_soc":
            board["gauge.soc"] = value
        else:
            board["ntc.cell.*"] = value

    def inside(self, level):
        self.drive(level - self.outward * self.margin)

    def outside(self, level):
        self.drive(level + self.outward * self.margin)

    def approach(self):
        if family(self.row) == "hot":  # a leap to over 70 °C would be a thermal runaway
            self.drive(min(self.row.limit - 1, 69))
            self.board.run(3)

    def trip(self):
        self.approach()
        self.outside(self.row.limit)
        self.board.changes(self.row.signal, False, True, self.row.delay, self.instant)
        return self.board

    def assert_recovers(self):
        self.board.set({"load": None, "charger": None})
        self.board.run(0.31)  # any precharge
        assert self.board.open_fets() == set()
        assert self.board.blocked(12) == set()


@cases()
def test_limit_delay_and_fets(bench, sheet, row):
    trial = Trial(bench, sheet, row)
    board = trial.board
    trial.approach()
    trial.inside(row.limit)
    board.run(row.delay * 1.5)
    assert not board[row.signal]
    if is_current(row):  # a lower stage may have tripped meanwhile
        board.set({"load": None, "charger": None, "command": "clear_faults"})
        board.run(1)

    # A break starts the delay again.
    trial.outside(row.limit)
    board.run(row.delay * 0.6)
    trial.inside(row.limit)
    board.run(trial.instant)
    trial.outside(row.limit)
    board.changes(row.signal, False, True, row.delay, trial.instant)

    assert row.name in board["alarms" if row.opens is None else "protections"]
    assert board["protections"] == ([] if row.opens is None else [row.name])
    assert board.open_fets() == (row.opens or set())
    if not is_current(row):
        assert board.blocked(12 if "temperature" in row.name else 0.3) == (row.opens or set())
    else:
        assert abs(board["truth.current"]) == pytest.approx(0 if row.opens else row.limit + trial.margin, abs=1e-3)


@cases(lambda row: row.release is not None)
def test_release_level(bench, sheet, row):
    trial = Trial(bench, sheet, row)
    board = trial.trip()
    trial.outside(row.release)
    board.run((row.release_delay or 1) + 0.5)
    assert board[row.signal]
    trial.inside(row.release)
    if row.release_delay:
        board.changes(row.signal, True, False, row.release_delay)
    else:
        board.run(1)
        assert not board[row.signal]
    trial.assert_recovers()


@cases(lambda row: row.retry)
def test_retry(bench, sheet, row):
    trial = Trial(bench, sheet, row)
    board = trial.trip()
    trial.drive(0.2)
    board.changes(row.signal, True, False, row.retry, 0.05)
    trial.assert_recovers()


@cases(lambda row: row.reverse)
def test_release_by_reverse_current(bench, sheet, row):
    trial = Trial(bench, sheet, row)
    board, (amps, seconds) = trial.trip(), row.reverse
    still_loaded = 0.1 if is_current(row) and row.opens == {"discharge"} else None

    def push_back(amps):
        if row.opens == {"charge"}:
            board.set({"charger": None, "load": amps})
        else:
            board["load"] = still_loaded
            board.charge(amps + (still_loaded or 0))

    push_back(amps - 0.15)
    board.run(seconds + 1.5)
    assert board[row.signal]
    push_back(amps + 0.15)
    assert abs(board["truth.current"]) == pytest.approx(amps + 0.15), "the body diode conducts"
    if seconds:
        board.changes(row.signal, True, False, seconds)
    for wait in (1, 5):
        board.run(wait)
        assert not board[row.signal]
        assert board.open_fets() == set()

    board.set({"load": None, "charger": None})
    trial.trip()


@cases(lambda row: row.opens and is_current(row) and not row.name.startswith("charge"))
def test_removing_the_load_releases_only_the_rows_that_say_so(bench, sheet, row):
    trial = Trial(bench, sheet, row)
    board = trial.trip()
    board.run(5 if row.retry else 600)
    assert board[row.signal]
    board["load"] = None
    board.run(1)
    assert board[row.signal] is not row.load_removed
    if row.load_removed:
        trial.assert_recovers()


@cases(lambda row: row.opens and "voltage" in row.name and not row.reverse)
def test_reverse_current_is_no_release_where_none_is_named(bench, sheet, row):
    board = Trial(bench, sheet, row).trip()
    if row.opens == {"charge"}:
        board["load"] = 10
    else:
        board.charge(10)
    board.run(5)
    assert board[row.signal]
    assert abs(board["current"]) == 10


@pytest.mark.parametrize("row", [row for row in ENJIE.rows if row.name != "short_circuit"], ids=lambda row: row.signal)
def test_enjie_rows_can_be_switched_off(bench, row):
    board = Trial(bench, ENJIE, row).trip()
    board[f"param.{row.name}{'_alarm' if row.opens is None else ''}_enabled"] = False
    board.run(row.delay + 1)
    assert not board[row.signal]
    assert board.open_fets() == set()


@pytest.mark.parametrize("sheet", [daly(), yde("lfp"), es001(), EF002], ids=str)
def test_a_written_limit_delay_and_release_take_effect(bench, sheet):
    board, limit = bench(sheet.model), sheet.cell_volts + 0.3
    board.set({"param.cell_overvoltage_release": limit - 0.1, "param.cell_overvoltage": limit})
    board["param.cell_overvoltage_delay"] = 4
    board.hold(sheet.cell_volts, c1=limit + 0.002)
    board.changes("fet.charge", True, False, 4)
    board["cell.1.voltage"] = limit - 0.098
    board.run(2)
    assert not board["fet.charge"]
    board["cell.1.voltage"] = limit - 0.102
    board.run(1)
    assert board["fet.charge"]
