"""Each hardware fault, as third-party hosts see it. The names of Daly's fault bits are dalybms's own."""

import re

import pytest
from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient

from tests import needs

CHARGER = {"voltage": 28.8, "current": 10}
# The AYAA map is vbms-defined; these are from the board's page.
ALARMS, BOOTS, HEATER, FIRST_PROBE, CELL_OVERVOLTAGE = 0x1002, 0x100E, 0x0018, 0x0060, 0x2000


@pytest.fixture
def bms(vbms_rig):
    return vbms_rig.add("daly-r10k", cells=8, capacity=100, soc=80)


@pytest.fixture
def ayaa(vbms_rig):
    return vbms_rig.add("ayaa-es001", cells=14)


@pytest.fixture
def modbus(ayaa):
    with ModbusSerialClient(ayaa.expose("rs485").address, baudrate=9600, timeout=20, retries=0) as client:
        yield client


def fets(daly):
    status = daly.get_mosfet_status()
    return status["charging_mosfet"], status["discharging_mosfet"]


def register(modbus, address):
    return modbus.read_holding_registers(address).registers[0]


def assert_unanswered(ayaa, request):
    address = ayaa.expose("uart").address
    with ModbusSerialClient(address, baudrate=9600, timeout=0.3, retries=0) as client:
        assert client.connected
        with pytest.raises(ModbusException, match="No response"):
            request(client)


def test_open_wire(vbms_rig, bms, daly):
    bms.set("cell.*.voltage", 3.3)
    bms.set("fault.open_wire", 3)
    vbms_rig.run("2 s")
    assert list(daly.get_cell_voltages().values()) == [3.3, 3.3, 1.98, 4.62, 3.3, 3.3, 3.3, 3.3]
    assert daly.get_soc()["total_voltage"] == 26.4
    assert (daly.get_errors(), fets(daly)) == (["monomer collect drop off"], (False, False))

    bms.set("fault.open_wire", None)
    vbms_rig.run("2 s")
    assert (daly.get_errors(), fets(daly)) == ([], (True, True))


def test_ntc_open(vbms_rig, bms, daly):
    bms.set("fault.ntc_open", "cell.1")
    vbms_rig.run("2 s")
    assert daly.get_temperatures() == {1: -40, 2: 25}  # the field holds nothing colder
    assert (daly.get_errors(), fets(daly)) == (["Single Temperature Sensor Fault"], (True, True))


def test_ntc_short(vbms_rig, bms, daly):
    bms.set("fault.ntc_short", "cell.2")
    vbms_rig.run("2 s")
    assert (daly.get_errors(), fets(daly)) == (["Single Temperature Sensor Fault"], (True, True))
    # dalybms takes the byte as signed, and so cannot show 150 °C.
    assert daly.get_temperatures() == {1: 25, 2: 150 - 256}


@pytest.mark.parametrize(
    ("fet", "source", "amps", "error"),
    [
        ("charge", ("charger", CHARGER), 10, "charging MOS adhesion failure"),
        ("discharge", ("load", 10), -10, "discharge MOS adhesion failure"),
    ],
)
def test_fet_welded(vbms_rig, bms, daly, fet, source, amps, error):
    bms.set("fault.fet_welded", fet)
    bms.set(*source)
    getattr(daly, f"set_{fet}_mosfet")(False)
    vbms_rig.run("2 s")
    assert (fets(daly), daly.get_soc()["current"]) == ((fet != "charge", fet != "discharge"), amps)
    assert daly.get_errors()[0] == error


@pytest.mark.parametrize(
    ("fet", "source", "error"),
    [
        ("charge", ("charger", CHARGER), "charging MOS breaker failure"),
        ("discharge", ("load", 10), "discharge MOS breaker failure"),
    ],
)
def test_fet_open(vbms_rig, bms, daly, fet, source, error):
    bms.set("fault.fet_open", fet)
    bms.set(*source)
    vbms_rig.run("2 s")
    assert (fets(daly), daly.get_soc()["current"], daly.get_errors()) == ((True, True), 0, [error])


def test_afe_dead(vbms_rig, bms, daly):
    bms.set("fault.afe_dead", True)
    vbms_rig.run("2 s")
    assert (list(daly.get_cell_voltages().values()), daly.get_soc()["total_voltage"]) == ([0] * 8, 0)
    assert (daly.get_errors(), fets(daly)) == (["AFE acquisition chip malfunction"], (False, False))


def test_shunt_offset(vbms_rig, bms, daly):
    bms.set("fault.shunt_offset", -2)
    vbms_rig.run("30 min")
    read = daly.get_soc()
    assert (read["current"], read["soc_percent"], daly.get_errors()) == (-2, 79, [])
    assert bms.get("cell.1.soc") == pytest.approx(80, abs=0.1)


def test_eeprom_failed(vbms_rig, ayaa, modbus, bms, daly):
    ayaa.set("fault.eeprom_failed", True)
    bms.set("fault.eeprom_failed", True)
    vbms_rig.run("2 s")
    assert daly.get_errors() == ["EEPROM storage failures"]
    assert modbus.write_register(CELL_OVERVOLTAGE, 4200).exception_code == 4  # server device failure
    assert register(modbus, CELL_OVERVOLTAGE) == 4250


def test_eeprom_power_loss(vbms_rig, ayaa, modbus):
    assert not modbus.write_register(CELL_OVERVOLTAGE, 4240).isError()
    boots = register(modbus, BOOTS)
    ayaa.set("fault.eeprom_power_loss", True)
    assert_unanswered(ayaa, lambda client: client.write_register(CELL_OVERVOLTAGE, 4230))
    vbms_rig.run_until(lambda: register(modbus, BOOTS) == boots + 1, within="1 min")
    assert register(modbus, CELL_OVERVOLTAGE) == 4240

    assert not modbus.write_register(CELL_OVERVOLTAGE, 4230).isError()
    assert register(modbus, CELL_OVERVOLTAGE) == 4230


@pytest.mark.parametrize("dead", [False, True])
def test_heater_dead(vbms_rig, ayaa, modbus, dead):
    ayaa.set("ambient", -10)
    ayaa.set("cell.*.temperature", -10)
    ayaa.set("fault.heater_dead", dead)
    ayaa.set("charger", {"voltage": 58.8, "current": 20})
    vbms_rig.run("5 min")
    assert register(modbus, HEATER) == 1
    assert (register(modbus, FIRST_PROBE) == 0x10000 - 100) == dead
    assert register(modbus, ALARMS + 1) == dead << 20 - 16


def test_cell_leak(vbms_rig, bms, daly):
    bms.set("param.sleep_enabled", False)
    bms.set("fault.cell_leak", {3: "2 A"})
    vbms_rig.run("36 h")
    volts = daly.get_cell_voltage_range()
    assert volts["lowest_cell"] == 3
    assert volts["highest_voltage"] - volts["lowest_voltage"] > 0.1
    read = daly.get_soc()
    assert (read["current"], daly.get_errors()) == (0, [])  # the leak never passes the shunt
    assert read["soc_percent"] > 78

    vbms_rig.run_until(lambda: not bms.get("fet.discharge"), within="5 h")
    assert "Excessive differential pressure level two alarm" in daly.get_errors()


def test_thermal_runaway(vbms_rig, bms, daly):
    bms.set("fault.thermal_runaway", 1)
    vbms_rig.run("15 s")
    assert daly.get_cell_voltages()[1] < 0.1
    assert fets(daly) == (False, False)
    failures = needs.module("pydalybms").DalyBMS(bms.expose("uart2").address, timeout=20).get_battery_failure_status()
    assert failures.cell_volt_low_level_2
    assert failures.dischg_temp_high_level_2


def test_firmware_hung(vbms_rig, ayaa, modbus):
    boots = register(modbus, BOOTS)
    ayaa.set("fault.firmware_hung", True)
    assert_unanswered(ayaa, lambda client: client.read_holding_registers(BOOTS))
    vbms_rig.run("3 s")  # the watchdog waits 2 s
    assert register(modbus, BOOTS) == boots + 1


def test_every_documented_fault_has_a_test_here():
    page = (needs.ROOT / "docs" / "faults.md").read_text(encoding="utf-8")
    first_column = " ".join(re.findall(r"^\|(.*?)\|", page, re.MULTILINE))
    faults = re.findall(r"`(\w+)`", first_column)
    assert "open_wire" in faults
    assert [fault for fault in faults if f"test_{fault}" not in globals()] == []
