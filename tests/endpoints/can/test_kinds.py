"""What holds for every CAN endpoint that needs no kernel support."""

import os
import random
import subprocess
import sys
import time

import can
import pytest

import vbms
from tests.endpoints.can.hosts import BEACON, PATIENCE, ask_soc, beacon_protocol, heard_within, wait_for

KINDS = ["slcan", "socketcand", "virtual"]


@pytest.mark.parametrize("kind", KINDS)
def test_one_host_after_another_is_answered(vbms_rig, kind):
    bms = vbms_rig.add("daly-r10k")
    endpoint = bms.expose("can", kind)
    for soc in (80, 35):
        bms.set("soc", soc)
        with can.Bus(**endpoint.bus_args) as bus:
            assert ask_soc(bus) == soc


@pytest.mark.parametrize("kind", KINDS)
def test_frames_of_every_shape_pass_both_ways_between_hosts(vbms_rig, kind):
    bms = vbms_rig.add("daly-r10k")
    shapes = [(0, False, b""), (0x7FF, False, b"\x00\x0a\xff"), (1, True, b"\x01"), (0x1FFFFFFF, True, bytes(range(8)))]
    with can.Bus(**bms.expose("can", kind).bus_args) as one, can.Bus(**bms.expose("can", "slcan").bus_args) as other:
        ask_soc(one), ask_soc(other)
        for sender, hearer in ((one, other), (other, one)):
            for identifier, extended, data in shapes:
                sender.send(can.Message(arbitration_id=identifier, is_extended_id=extended, data=data))
                heard = wait_for(hearer, identifier)
                assert (heard.is_extended_id, heard.is_remote_frame, heard.data) == (extended, False, data)
        one.send(can.Message(arbitration_id=5, is_extended_id=False, is_remote_frame=True, dlc=2))
        assert wait_for(other, 5).is_remote_frame


@pytest.mark.parametrize("kind", ["slcan", "socketcand"])
def test_a_plain_can_bus_in_another_process_finds_the_board(vbms_rig, tmp_path, kind):
    vbms_rig.add("daly-r10k", soc=64, protocols={"can": beacon_protocol(tmp_path)}).expose("can", kind)
    host = "import can\nwith can.Bus() as bus: print(bus.recv(30).data.hex())"
    done = subprocess.run([sys.executable, "-c", host], env=os.environ | vbms_rig.env, capture_output=True, text=True)
    assert done.stdout == "4000\n", done.stderr


@pytest.mark.parametrize("channel", ["bench", "7"])
def test_a_plain_can_bus_finds_a_named_virtual_channel(vbms_rig, monkeypatch, channel):
    assert vbms_rig.add("daly-r10k", soc=80).expose("can", f"virtual:{channel}").address == channel
    for name, value in vbms_rig.env.items():
        monkeypatch.setenv(name, value)
    with can.Bus() as bus:
        assert ask_soc(bus) == 80


def test_virtual_channels_are_apart_unless_named(vbms_rig):
    first, second = (vbms_rig.add("daly-r10k", name).expose("can", "virtual") for name in ("a", "b"))
    assert first.address != second.address


@pytest.mark.parametrize("kind", KINDS)
def test_a_flood_of_foreign_frames_leaves_the_board_answering(vbms_rig, kind):
    draw = random.Random(1)
    with can.Bus(**vbms_rig.add("daly-r10k", soc=80).expose("can", kind).bus_args) as bus:
        for _ in range(5000):
            fd = draw.random() < 0.1
            data = draw.randbytes(12 if fd else draw.randrange(9))
            bus.send(can.Message(arbitration_id=draw.getrandbits(24), data=data, is_fd=fd), timeout=PATIENCE)
        assert ask_soc(bus) == 80


@pytest.mark.parametrize("limit", [0, 10])
def test_a_virtual_host_that_never_reads_keeps_only_the_newest_frames(vbms_rig, limit):
    bms = vbms_rig.add("daly-r10k")
    with (
        can.Bus(**bms.expose("can", "virtual").bus_args, rx_queue_size=limit) as deaf,
        can.Bus(**bms.expose("can", "slcan").bus_args) as talker,
    ):
        for number in range(5000):
            talker.send(can.Message(arbitration_id=number))
        ask_soc(talker)
        kept = [message.arbitration_id for message in iter(lambda: deaf.recv(0), None)]
    assert 4999 in kept
    assert len(kept) <= (limit or 4096)


@pytest.mark.parametrize("speed", [0, 1000])
def test_broadcasts_keep_their_wall_clock_period(vbms_rig, tmp_path, speed):
    bms = vbms_rig.add("ayaa-es001", protocols={"can": beacon_protocol(tmp_path, "50 ms")})
    bms.set("load", 5)
    with can.Bus(**bms.expose("can", "virtual").bus_args) as bus:
        start = time.time()
        vbms_rig.speed = speed
        last = [wait_for(bus, BEACON) for _ in range(6)][-1]
    assert last.timestamp - start > 4 * 0.05 - 0.01  # a busy machine can make them late, but not early


def test_broadcasts_stop_while_the_board_sleeps(vbms_rig, tmp_path):
    bms = vbms_rig.add("daly-r10k", protocols={"can": beacon_protocol(tmp_path)})
    with can.Bus(**bms.expose("can", "virtual").bus_args) as bus:
        wait_for(bus, BEACON)
        vbms_rig.run("2 h")
        assert bms.get("mode") == "sleep"
        while bus.recv(0):
            pass
        assert heard_within(bus, 0.1) == []
        bms.set("charger", {"voltage": bms.get("voltage") + 2, "current": 10})
        vbms_rig.run("5 s")
        wait_for(bus, BEACON)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("socketcan", "as in socketcan:vcan0"),
        ("socketcan:nosuchcan9", "modprobe|needs Linux"),
        ("socketcand:many", "not a TCP port"),
        ("slcn", "did you mean 'slcan'"),
    ],
)
def test_a_bad_kind_says_what_to_do(vbms_rig, kind, message):
    with pytest.raises(vbms.Error, match=message):
        vbms_rig.add("daly-r10k").expose("can", kind)


def test_adding_a_board_and_the_text_endpoints_import_no_can_library():
    script = """
import sys, vbms, vbms.endpoints.can.slcan, vbms.endpoints.can.socketcand
with vbms.Rig() as rig:
    rig.add("daly-r10k"), rig.add("ayaa-es001")
print(sorted({"can", "cantools"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
