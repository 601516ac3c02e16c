"""Third-party Daly hosts, unmodified, over a pty."""

import dataclasses
import json
import subprocess

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from tests import needs
from tests.protocols.daly_host import cells, put

VOLTS = [3.301, 3.302, 3.303, 3.35, 3.305, 3.306, 3.28, 3.308]


@pytest.fixture
def bms(rig):
    bms = rig.add("daly-r10k", cells=8, soc=80.5)
    put(bms, cells(*VOLTS) | {"load": "12.3 A", "ntc.cell.1": 21, "ntc.cell.2": 24, "gauge.cycles": 7})
    return bms


def cli(bms, *arguments):
    command = [needs.tool("daly-bms-cli"), "-d", bms.expose("rs485").address, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def test_daly_bms_cli_reads_everything(bms):
    read = json.loads(cli(bms, "--all"))
    assert read["soc"] == {"total_voltage": 26.4, "current": -12.3, "soc_percent": 80.5}
    assert list(read["cell_voltage_range"].values()) == [3.35, 4, 3.28, 7]
    assert list(read["temperature_range"].values()) == [24, 2, 21, 1]
    assert list(read["mosfet_status"].values()) == ["discharging", True, True, 80.5]
    assert [read["status"][key] for key in ("cells", "temperature_sensors", "cycles")] == [8, 2, 7]
    assert list(read["cell_voltages"].values()) == VOLTS
    assert (read["temperatures"], read["errors"]) == ({"1": 21, "2": 24}, [])


def test_daly_bms_cli_stops_the_load(bms):
    cli(bms, "--set-discharge-mosfet", "off")
    assert (bms.get("fet.discharge"), bms.get("current")) == (False, 0)


def test_dalybms_writes_take_effect(bms, daly):
    daly.set_discharge_mosfet(False)
    assert daly.get_soc()["current"] == 0
    daly.set_discharge_mosfet(True)
    assert daly.get_soc()["current"] == -12.3
    daly.set_charge_mosfet(False)
    assert (bms.get("fet.charge"), daly.get_mosfet_status()["charging_mosfet"]) == (False, False)
    clock = bms.get("clock")
    daly.set_soc(55.5)
    assert (bms.get("soc"), bms.get("clock")) == (55.5, clock)


def test_dalybms_names_a_protection(rig, bms, daly):
    bms.set("load", 160)
    rig.run(1.5)
    assert daly.get_errors() == ["Discharge over current. Level one alarm"]
    rig.run(1)
    assert daly.get_errors() == ["Discharge overcurrent, level two alarm"]


def test_pydalybms_reads_everything(rig, bms):
    host = needs.module("pydalybms").DalyBMS(bms.expose("uart2").address, timeout=20)
    assert host.get_cell_voltages(8).cells == pytest.approx(VOLTS)
    pack = host.get_soc()
    assert (pack.cumulative_total_voltage, pack.current, pack.soc) == pytest.approx((26.4, -12.3, 80.5))
    volts, degrees = host.get_voltage_min_max_cell(), host.get_temperature_min_max_cell()
    assert (volts.max.voltage, volts.max.number, volts.min.voltage, volts.min.number) == pytest.approx(
        (3.35, 4, 3.28, 7)
    )
    assert (degrees.max.temperature, degrees.min.temperature) == (24, 21)
    assert host.get_status_information().cells == 8
    bms.set("cell.3.voltage", 3.76)
    rig.run(2)
    failures = dataclasses.asdict(host.get_battery_failure_status())
    assert [name for name, value in failures.items() if value] == ["cell_volt_high_level_2"]


def test_pymodbus_reads_and_writes_d2(rig, bms):
    with ModbusSerialClient(bms.expose("uart").address, baudrate=9600, timeout=20) as client:
        registers = client.read_holding_registers(0, count=62, device_id=0xD2).registers
        assert registers[:9] == [3301, 3302, 3303, 3350, 3305, 3306, 3280, 3308, 0]
        assert registers[0x28:0x3A] == [264, 29877, 805, 3350, 3280, 64, 61, 2, 805, 8, 2, 7, 0, 1, 1, 3306, 70, 324]
        assert not client.write_register(0x8E, 3290, device_id=0xD2).isError()
        assert not client.write_registers(0xA3, [3450, 15], device_id=0xD2).isError()
    rig.run(2)
    assert (bms.get("protections"), bms.get("param.balance_difference")) == (["cell_undervoltage"], 0.015)


@pytest.mark.parametrize("unit", [0xD2, 0xFF])
def test_pymodbus_reads_d2_through_a_tcp_gateway(bms, unit):
    address, port = bms.expose("rs485", "modbus-tcp").address.split(":")
    with ModbusTcpClient(address, port=int(port), timeout=20) as client:
        assert client.read_holding_registers(0x28, count=3, device_id=unit).registers == [264, 29877, 805]
