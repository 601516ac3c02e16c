import struct
import time
from contextlib import ExitStack

import can
import cantools
import pytest

from tests import needs
from tests.endpoints.can.hosts import PATIENCE, hurried, latest, wait_for
from vbms.protocols import PROTOCOLS

MESSAGES = ["Limits", "Charge", "Measurements", "Faults", "Requests", "Maker"]


@pytest.fixture
def connect(vbms_rig, tmp_path):
    with ExitStack() as stack:

        def add(model="ayaa-es001", changes=None, **options):
            bms = vbms_rig.add(model, protocols={"can": hurried(tmp_path, "pylontech", MESSAGES, changes)}, **options)
            return bms, stack.enter_context(can.Bus(**bms.expose("can", "virtual").bus_args))

        yield add


def stack_capture():
    frames = needs.captures("can-battery")["frames"]
    return {int(f["id"], 16): bytes.fromhex(f["hex"]) for f in frames if f["device"].startswith("Pylontech stack")}


def limits(bus):
    """Charge voltage, charge current, discharge current, discharge voltage."""
    return [tenths / 10 for tenths in struct.unpack("<HhhH", latest(bus, 0x351))]


def test_a_board_in_the_state_of_a_real_stack_sends_its_bytes(connect):
    captured = stack_capture()
    bms, bus = connect(cells=15, soc=26, ambient=33, changes={"Faults": {"signals": {"Modules": 10}}})
    bms.set("cell.*.voltage", 3.244)
    for name, value in {"charge_voltage": 53.2, "discharge_voltage": 46, "charge_current": 370}.items():
        bms.set(f"param.{name}_limit", value)
    bms.set("param.discharge_current_limit", 370)
    assert {identifier: latest(bus, identifier) for identifier in captured} == captured
    assert len(captured) == 6


@pytest.mark.parametrize("model", ["daly-r10k", "ayaa-es001", "ayaa-ef002"])
def test_every_can_port_sends_the_six_frames_at_500_kbit(vbms_rig, model):
    endpoint = vbms_rig.add(model, protocols={"can": "pylontech"}).expose("can")
    with can.Bus(**endpoint.bus_args, bitrate=500_000) as bus:
        frames = [bus.recv(PATIENCE) for _ in range(6)]
    lengths = {0x351: 8, 0x355: 4, 0x356: 6, 0x359: 7, 0x35C: 2, 0x35E: 8}
    assert {frame.arbitration_id: frame.dlc for frame in frames if not frame.is_extended_id} == lengths


def test_the_set_repeats_after_a_second_whatever_the_inverter_sends(vbms_rig):
    bms = vbms_rig.add("ayaa-es001", protocols={"can": "pylontech"})
    with can.Bus(interface="virtual", channel="inverter") as bus:
        start = time.time()
        bms.expose("can", "virtual:inverter")
        for number in range(2000):
            bus.send(can.Message(arbitration_id=0x300 + number % 0x60, is_extended_id=False, data=bytes(number % 9)))
        _, second = wait_for(bus, 0x35E), wait_for(bus, 0x35E)
    assert second.data == b"PYLON   "
    assert second.timestamp - start > 0.99


def test_the_exported_dbc_decodes_the_captures():
    database = cantools.database.load_string(PROTOCOLS.load("pylontech").dbc(None))
    decoded = {identifier: database.decode_message(identifier, data) for identifier, data in stack_capture().items()}
    assert list(decoded[0x351].values()) == pytest.approx([53.2, 370, 370, 46])
    assert decoded[0x356] == pytest.approx({"Voltage": 48.66, "Current": 0, "Temperature": 33})


def test_discharge_is_negative_and_its_limit_positive(connect):
    bms, bus = connect(soc=50)
    bms.set("load", 23.9)
    assert latest(bus, 0x356)[2:4].hex() == "11ff"  # as a Discover gateway sends -23.9 A
    assert limits(bus)[2] == 300


def test_the_limits_follow_soc_and_temperature(connect):
    bms, bus = connect(soc=50)
    _, charge, discharge, _ = limits(bus)
    bms.set("soc", 96)
    assert 0 < limits(bus)[1] < charge
    bms.set("soc", 8)
    assert 0 < limits(bus)[2] < discharge
    assert latest(bus, 0x35C) == b"\xd0\x00"
    bms.set("soc", 1)
    assert (limits(bus)[2], latest(bus, 0x35C)) == (0, b"\xb0\x00")
    bms.set("soc", 50)
    bms.set("ntc.cell.1", 7)
    assert 0 < limits(bus)[1] < charge


@pytest.mark.parametrize(
    ("name", "value", "faults", "allowed"),
    [
        ("cell.1.voltage", 4.23, "0000 0200", 0xC0),
        ("cell.1.voltage", 4.3, "0200 0200", 0x40),
        ("cell.1.voltage", 2.7, "0400 0400", 0x80),
        ("ntc.cell.1", 62, "0800 0800", 0x00),
        ("ntc.cell.1", -2, "1000 1000", 0x40),
        ("load", 450, "8000 0000", 0x80),
        ("short", True, "8000 0000", 0x80),
        ("charger", {"voltage": 100, "current": 340}, "0001 0000", 0x40),
        ("fault.afe_dead", True, "0008 0000", 0x00),
    ],
)
def test_a_fault_sets_its_bit_and_forbids_its_direction(vbms_rig, connect, name, value, faults, allowed):
    bms, bus = connect(soc=50)
    bms.set(name, value)
    vbms_rig.run("5 s")
    assert latest(bus, 0x359) == bytes.fromhex(faults) + b"\x01PN"
    assert latest(bus, 0x35C) == bytes([allowed, 0])
    assert [amps > 0 for amps in limits(bus)[1:3]] == [bool(allowed & 0x80), bool(allowed & 0x40)]


def test_the_keep_alive_puts_off_sleep_and_other_frames_do_not(vbms_rig, connect):
    bms, bus = connect(soc=50)
    with can.Bus(**bms.expose("can", "slcan").bus_args) as witness:
        wait_for(witness, 0x351)
        for identifier, mode in ((0x305, "running"), (0x305, "running"), (0x307, "sleep")):
            bus.send(can.Message(arbitration_id=identifier, is_extended_id=False, data=bytes(8)))
            wait_for(witness, identifier)
            vbms_rig.run("20 min")
            assert bms.get("mode") == mode
