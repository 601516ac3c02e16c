"""Each fault acts on a part. The board learns of it, if at all, through its sensors."""

import pytest
from pytest import approx

import vbms


def test_an_open_wire_disturbs_both_neighbours_and_keeps_their_sum(vbms_rig):
    bms = vbms_rig.add("yde-s03", cells=4)
    sound = bms.get("cell.*.voltage")
    bms.set("fault.open_wire", 2)
    vbms_rig.run(1)
    first, low, high, last = bms.get("cell.*.voltage")
    assert (first, last, low + high) == approx((sound[0], sound[3], sound[1] + sound[2]), abs=0.002)
    assert low < 2.5 < 4 < high
    assert (bms.get("protections"), bms.get("open_wires"), bms.get("fet.discharge")) == (["open_wire"], [2], False)
    bms.set("fault.open_wire", None)
    vbms_rig.run(1)
    assert (bms.get("cell.*.voltage"), bms.get("protections")) == (sound, [])


@pytest.mark.parametrize(("fault", "reads"), [("ntc_open", -55), ("ntc_short", 150)])
def test_a_broken_ntc_reads_its_rail_and_the_other_takes_over(vbms_rig, fault, reads):
    bms = vbms_rig.add("daly-r10k")
    bms.set(f"fault.{fault}", "cell.2")
    vbms_rig.run(5)
    assert (bms.get("ntc.cell.*"), bms.get("ntc.max"), bms.get("ntc.min")) == ([25, reads], 25, 25)
    assert (bms.get("alarms"), bms.get("protections")) == (["ntc_error"], [])


def test_a_welded_fet_lets_a_pack_overcharge(vbms_rig):
    bms = vbms_rig.add("daly-r10k", soc=99)
    bms.set("fault.fet_welded", "charge")
    bms.set("charger", {"voltage": 34, "current": 20})
    vbms_rig.run("10 min")
    assert (bms.get("fet.charge"), bms.get("current")) == (False, 20)
    assert bms.get("cell.1.voltage") > 3.8
    assert "charge_fet_welded" in bms.get("alarms")


def test_a_fet_stuck_open_passes_no_current_though_driven(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("fault.fet_open", "discharge")
    bms.set("load", 10)
    vbms_rig.run(1)
    assert (bms.get("fet.discharge"), bms.get("current"), bms.get("alarms")) == (True, 0, ["discharge_fet_open"])


def test_a_dead_afe_reads_zero_and_opens_both_fets(vbms_rig):
    bms = vbms_rig.add("daly-r10k", cells=4)
    bms.set("fault.afe_dead", True)
    vbms_rig.run(1)
    assert (bms.get("cell.*.voltage"), bms.get("protections")) == ([0] * 4, ["afe_error"])
    assert not bms.get("fet.charge") and not bms.get("fet.discharge")


def test_a_shunt_offset_makes_the_gauge_drift_until_it_is_zeroed(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("fault.shunt_offset", "-2 A")
    vbms_rig.run("5 h")
    assert (bms.get("current"), bms.get("soc"), bms.get("cell.1.soc")) == approx((-2, 40, 50), abs=0.2)
    bms.set("command", "zero_current")
    assert bms.get("current") == 0


def test_a_failed_eeprom_takes_no_write_and_keeps_no_history(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("fault.eeprom_failed", True)
    with pytest.raises(vbms.Error, match="the EEPROM has failed"):
        bms.set("param.cell_overvoltage", 3.7)
    vbms_rig.run(1)
    assert (bms.get("param.cell_overvoltage"), bms.get("alarms"), bms.get("history")) == (3.75, ["eeprom_error"], [])


def test_power_lost_during_a_write_loses_that_write_alone(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("param.cell_undervoltage", 2.25)
    bms.set("fault.eeprom_power_loss", True)
    with pytest.raises(vbms.Error, match="the power failed"):
        bms.set("param.cell_overvoltage", 3.7)
    assert (bms.get("param.cell_overvoltage"), bms.get("param.cell_undervoltage"), bms.get("boots")) == (3.75, 2.25, 1)
    bms.set("param.cell_overvoltage", 3.7)
    assert bms.get("param.cell_overvoltage") == 3.7


def test_a_dead_heater_is_driven_and_warms_nothing(vbms_rig):
    bms = vbms_rig.add("ayaa-es001", ambient=-10)
    bms.set("fault.heater_dead", True)
    bms.set("charger", {"voltage": 84, "current": 20})
    vbms_rig.run("20 min")
    assert (bms.get("heater"), bms.get("ntc.cell.1")) == (True, -10)
    assert "heater_error" in bms.get("alarms")


def test_a_leaking_cell_drifts_from_the_rest_unseen_by_the_gauge(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("fault.cell_leak", {3: "2 A"})
    vbms_rig.run("10 h")
    assert (bms.get("cell.3.soc"), bms.get("cell.4.soc"), bms.get("soc")) == approx((30, 50, 50), abs=0.1)
    assert bms.get("cell.lowest") == 3


@pytest.mark.parametrize("cell", [1, 8])
def test_a_burning_cell_is_found_by_its_voltage_and_heat(vbms_rig, cell):
    bms = vbms_rig.add("daly-r10k")
    bms.set("fault.thermal_runaway", cell)
    vbms_rig.run(4)
    assert "thermal_runaway" in bms.get("protections")
    assert (bms.get("buzzer"), bms.get("cell.lowest")) == (True, cell)


@pytest.mark.parametrize(("model", "recovers"), [("daly-r10k", False), ("ayaa-es001", True)])
def test_hung_firmware_protects_nothing_until_a_watchdog_or_a_reboot(vbms_rig, model, recovers):
    bms = vbms_rig.add(model)
    bms.set("fault.firmware_hung", True)
    bms.set("cell.1.voltage", 4.5)
    vbms_rig.run(10)
    assert (bms.get("fet.charge"), bms.get("boots")) == (not recovers, int(recovers))
    bms.reboot()
    vbms_rig.run(2)
    assert not bms.get("fet.charge")
