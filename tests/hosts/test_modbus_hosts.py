"""Unmodified Modbus hosts read the right values, and their writes take effect."""

import re
import subprocess

import pytest

from tests import needs


@pytest.fixture
def yde(rig):
    bms = rig.add("yde-s03", cells=8, soc=80)
    bms.set("cell.*.voltage", 3.3)
    bms.set("load", 12.5)
    return bms


def mbpoll(endpoint, *options, values=()):
    if endpoint.address.startswith("/"):
        link = ["-m", "rtu", "-b", "9600", "-P", "none", endpoint.address]
    else:
        host, port = endpoint.address.split(":")
        link = ["-m", "tcp", "-p", port, host]
    command = [needs.tool("mbpoll"), "-0", "-1", "-o", "10", *options, *link, *values]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("kind", ["pty", "modbus-tcp"])
def test_mbpoll(yde, kind):
    endpoint = yde.expose("uart", kind)
    for table in ("3", "4"):
        polled = mbpoll(endpoint, "-t", table, "-r", "0", "-c", "3").stdout
        assert re.findall(r"^\[\d+\]:\s+(.*)$", polled, re.MULTILINE) == ["8000", "64286 (-1250)", "2640"]
    assert mbpoll(endpoint, "-r", "104", values=["400"]).returncode == 0
    assert mbpoll(endpoint, "-r", str(0x2000), values=["3650", "3450"]).returncode == 0
    names = ("rated_capacity", "cell_overvoltage", "cell_overvoltage_release")
    assert [yde.get(f"param.{name}") for name in names] == [40, 3.65, 3.45]
    assert "Illegal data address" in mbpoll(endpoint, "-r", "60000").stderr
    assert "Illegal data value" in mbpoll(endpoint, "-r", "100", values=["0"]).stderr


@pytest.mark.parametrize("kind", ["pty", "modbus-tcp"])
def test_pymodbus(yde, kind):
    clients = needs.module("pymodbus.client")
    address = yde.expose("uart", kind).address
    if kind == "pty":
        client = clients.ModbusSerialClient(address, baudrate=9600, timeout=10)
    else:
        client = clients.ModbusTcpClient("127.0.0.1", port=int(address.split(":")[1]), timeout=10)
    with client:
        assert client.read_holding_registers(0x10, count=9).registers == [3300] * 8 + [0]
        assert client.read_input_registers(0, count=1, device_id=255).registers == [1]
        assert client.read_coils(0).exception_code == 1
        assert client.write_registers(0x2202, [1, 0]).isError() is False
        assert client.read_holding_registers(0x0A, count=2).registers == [1, 0]
        assert yde.get("current") == 0
        assert client.write_register(0x64, 11).isError() is False
        assert client.read_holding_registers(0x63, count=2, device_id=11).registers == [8, 11]


def test_minimalmodbus(rig):
    bms = rig.add("ayaa-ef002", cells=20, soc=80)
    bms.set("cell.*.voltage", 4)
    bms.set("load", 12.5)
    instrument = needs.module("minimalmodbus").Instrument(bms.expose("rs485").address, 1)
    with instrument.serial:
        instrument.serial.timeout = 10
        assert instrument.read_register(2, 2) == 80
        assert instrument.read_long(4, signed=True) == -1250
        assert instrument.read_string(40004, 2) == "AYAA"
        instrument.write_register(0x2218, -7.5, 1, signed=True)
        instrument.write_long(0x1090, 1_800_000_000)
    assert (bms.get("param.heater_on"), bms.get("clock")) == (-7.5, 1_800_000_000)


@pytest.fixture
def scan():
    clients, devices = needs.module("sunspec2.modbus.client"), []

    def scan(bms, kind="pty"):
        address = bms.expose("rs485", kind).address
        if kind == "pty":
            devices.append(clients.SunSpecModbusClientDeviceRTU(1, address, timeout=10))
        else:
            devices.append(clients.SunSpecModbusClientDeviceTCP(1, "127.0.0.1", int(address.split(":")[1]), timeout=10))
        devices[-1].scan()
        return devices[-1]

    yield scan
    for device in devices:
        device.close()


@pytest.mark.parametrize(
    ("model", "cells", "kind"), [("ayaa-es001", 8, "pty"), ("ayaa-es001", 24, "pty"), ("ayaa-ef002", 28, "modbus-tcp")]
)
def test_pysunspec2_reads_all_three_models(rig, scan, model, cells, kind):
    bms = rig.add(model, cells=cells, soc=80, capacity=50)
    bms.set("cell.*.voltage", 3.9)
    bms.set("cell.3.voltage", 3.95)
    bms.set("cell.5.voltage", 3.85)
    bms.set("ntc.cell.1", -4.5)
    bms.set("load", 100)
    device = scan(bms, kind)
    assert [found.model_id for found in device.model_list] == [1, 802, 805]
    common, battery, module = device.model_list
    assert (common.Mn.value, common.Md.value, common.Vr.value, common.DA.value) == ("AYAA", model, "1.0.0", 1)
    assert common.SN.value == module.SN.value == str(bms.get("serial"))
    shared = {"SoC": 80, "DoD": 20, "SoH": 100, "NCyc": 0, "V": 3.9 * cells, "CellVMax": 3.95, "CellVMin": 3.85}
    for found, expected in (
        (battery, shared | {"AHRtg": 50, "A": 100, "W": 390 * cells, "ChaSt": 3, "State": 3, "Typ": 4, "SetOp": 1}),
        (module, shared | {"NCell": cells, "CellVMaxCell": 3, "CellVMinCell": 5, "CellTmpMin": -4.5, "CellTmpMax": 25}),
    ):
        assert {name: found.points[name].cvalue for name in expected} == pytest.approx(expected)
        assert [name for name, it in found.points.items() if it.pdef.get("mandatory") == "M" and it.value is None] == []
    assert battery.WHRtg.cvalue == pytest.approx(50 * 3.65 * cells, rel=0.03)
    assert (battery.SoCRsvMin.value, battery.ReqW.value, battery.WarrDt.value) == (None, None, None)
    volts = [cell.CellV.cvalue for cell in module.groups["lithium-ion-module-cell"]]
    assert volts == pytest.approx([3.9, 3.9, 3.95, 3.9, 3.85] + [3.9] * (cells - 5))


def test_pysunspec2_sees_events_and_its_writes_take_effect(rig, scan):
    bms = rig.add("ayaa-es001", soc=50)
    _, battery, module = scan(bms).model_list
    bms.set("cell.2.voltage", 4.3)
    rig.run("2 s")
    bms.set("cell.2.voltage", 4.2)  # too high to release
    battery.read()
    module.read()
    assert (battery.Evt1.value, battery.State.value, battery.AChaMax.value) == (1 << 9 | 1 << 10, 99, 0)
    assert (module.NCellBal.value, module.groups["lithium-ion-module-cell"][1].CellSt.value) == (1, 1)

    battery.CtrlHb.value, battery.AlmRst.value = 41, 1
    battery.write()
    assert bms.get("protections") == []
    for operation, closed, state in ((2, False, 1), (1, True, 3)):
        battery.SetOp.value, battery.SetInvState.value = operation, 3
        battery.write()
        rig.run("1 s")
        battery.read()
        assert (bms.get("fet.charge"), bms.get("fet.discharge")) == (closed, closed)
        assert (battery.State.value, battery.SetOp.value) == (state, operation)
    assert (battery.AlmRst.value, battery.CtrlHb.value, battery.SetInvState.value, battery.Hb.value) == (0, 41, 3, 4)
