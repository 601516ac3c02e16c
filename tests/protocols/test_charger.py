"""The charger protocol, and the smart charger that obeys it."""

import json
import struct

import can
import cantools
import pytest

import vbms
from tests import needs
from tests.endpoints.can.hosts import PATIENCE, hurried, latest
from vbms.protocols import PROTOCOLS

COMMAND = 0x1806E5F4
SMART = {"voltage": 130, "current": 100, "smart": True}


@pytest.fixture
def captured():
    """A real BMS asking for 245.7 V and 1.5 A, and then saying stop."""
    frames = needs.captures("can-battery")["frames"]
    return [bytes.fromhex(frame["hex"]) for frame in frames if frame["protocol"] == "charger-can"]


def drone(rig, protocol="charger", **options):
    """28 cells of 30 Ah, which take 60 A at most."""
    return rig.add("ayaa-ef002", protocols={"can": protocol}, **{"soc": 50} | options)


def amps(bms):
    return bms.get("truth.charger_current")


@pytest.mark.parametrize("model", ["daly-r10k", "ayaa-es001", "ayaa-ef002"])
def test_every_can_port_sends_a_real_boards_bytes_at_250_kbit(vbms_rig, captured, model):
    bms = vbms_rig.add(model, soc=50, protocols={"can": "charger"})
    bms.set("param.charge_voltage_limit", 245.7)
    bms.set("param.charge_current_limit", 1.5)
    with can.Bus(**bms.expose("can").bus_args, bitrate=250_000) as bus:
        frame = bus.recv(PATIENCE)
    assert (frame.arbitration_id, frame.is_extended_id, frame.data) == (COMMAND, True, captured[0])


def test_the_exported_dbc_decodes_a_real_stop(captured):
    decoded = cantools.database.load_string(PROTOCOLS.load("charger").dbc(None)).decode_message(COMMAND, captured[1])
    assert decoded == pytest.approx({"MaxVoltage": 245.7, "MaxCurrent": 1.5, "Stop": 1, "HeatingMode": 0})


def test_the_command_follows_the_charging_map(vbms_rig, tmp_path):
    bms = drone(vbms_rig, hurried(tmp_path, "charger", ["ChargerCommand"]))
    with can.Bus(**bms.expose("can", "virtual").bus_args) as bus:

        def asked(soc, temperature):
            bms.set("soc", soc)
            bms.set("ntc.cell.*", temperature)
            return struct.unpack(">HHB3x", latest(bus, COMMAND))

        assert asked(50, 25) == (1176, 600, 0)
        for soc, temperature in ((92, 25), (50, 5), (50, 50)):
            assert 0 < asked(soc, temperature)[1] < 600
        assert asked(50, -5) == asked(100, 25) == (1176, 0, 1)


@pytest.mark.parametrize(("own", "given"), [(100, 60), (25, 25)])
def test_the_charger_gives_what_is_asked_within_its_own_limit(vbms_rig, own, given):
    bms = drone(vbms_rig)
    bms.set("charger", SMART | {"current": own})
    assert amps(bms) == pytest.approx(given)
    assert bms.get("charger") == SMART | {"current": own}


def test_the_charger_knows_only_what_the_next_frame_carries(vbms_rig):
    bms = drone(vbms_rig)
    bms.set("charger", SMART)
    bms.set("param.charge_current_limit", 12.34)
    vbms_rig.run("0.99 s")
    assert amps(bms) == pytest.approx(60)
    vbms_rig.run("0.01 s")
    assert amps(bms) == pytest.approx(12.3)


def test_the_charger_obeys_a_users_own_binding(vbms_rig, tmp_path):
    changes = {"ChargerCommand": {"signals": {"MaxCurrent": 7, "Stop": {"none": None, "from": "ntc.max", "above": 30}}}}
    bms = drone(vbms_rig, hurried(tmp_path, "charger", ["ChargerCommand"], changes))
    bms.set("charger", SMART)
    assert amps(bms) == pytest.approx(7)
    bms.set("ntc.cell.1", 31)
    vbms_rig.run("0.1 s")
    assert amps(bms) == 0


@pytest.mark.parametrize("fault", ["port.can.fault.unplugged", "fault.firmware_hung"])
def test_the_charger_stops_5_s_after_the_last_frame(vbms_rig, fault):
    bms = drone(vbms_rig)
    bms.set("charger", SMART)
    vbms_rig.run("10.5 s")
    bms.set(fault, True)
    vbms_rig.run("4.499 s")
    assert amps(bms) == pytest.approx(60)
    vbms_rig.run("1 ms")
    assert amps(bms) == 0
    bms.set(fault, False)
    vbms_rig.run("1 s")
    assert amps(bms) == pytest.approx(60)


def test_a_charge_tapers_and_ends_with_no_protection(vbms_rig):
    bms = drone(vbms_rig, soc=78)
    bms.set("charger", SMART)  # left to itself it would go on to 4.64 V a cell
    currents = []
    for _ in range(40):
        currents.append(round(amps(bms), 1))
        vbms_rig.run("1 min")
    assert currents == sorted(currents, reverse=True)
    assert (currents[0], currents[-1], len(set(currents)) > 3) == (60, 0, True)
    assert bms.get("soc") == 100
    assert bms.get("protection.cell_overvoltage.count") == bms.get("protection.pack_overvoltage.count") == 0


def test_the_chargers_frames_wake_a_board_that_traffic_wakes(vbms_rig):
    bms = drone(vbms_rig)
    vbms_rig.run("3 h")
    assert bms.get("mode") == "sleep"
    bms.set("charger", SMART)
    vbms_rig.run("2 s")
    assert amps(bms) == pytest.approx(60)


def test_a_disconnected_charger_stays_off(vbms_rig):
    bms = drone(vbms_rig)
    bms.set("charger", SMART)
    bms.set("charger", None)
    vbms_rig.run("3 s")
    assert (amps(bms), bms.get("charger")) == (0, None)


def test_a_run_repeats_in_any_steps_and_across_a_snapshot():
    def finish(steps, restored=False):
        with vbms.Rig() as rig, vbms.Rig() as second:
            bms = drone(rig, soc=79)
            bms.set("charger", SMART)
            rig.run(2.5)
            if restored:
                bms = drone(second)
                second.restore(json.loads(json.dumps(rig.snapshot())))
                rig = second
            for _ in range(steps):
                rig.run(60 / steps)
                bms.state()
            return bms.get("cell.1.soc"), amps(bms)

    assert finish(1) == finish(80) == finish(1, restored=True)


@pytest.mark.parametrize(
    ("model", "message"), [("yde-s03", "needs a CAN port"), ("daly-r10k", "--protocol can=charger")]
)
def test_a_board_that_cannot_drive_it_keeps_its_plain_charger(vbms_rig, model, message):
    bms = vbms_rig.add(model)
    bms.set("charger", {"voltage": 29, "current": 5})
    with pytest.raises(vbms.Error, match=message):
        bms.set("charger", SMART)
    assert bms.get("charger") == {"voltage": 29, "current": 5}
