"""Daly CAN through python-can. Ids and bytes are typed from the wire reference."""

import random
import subprocess
import sys
from contextlib import closing

import can
import pytest

from tests.protocols.daly_host import bms, cells, host, put

__all__ = ["bms", "host"]


class CanHost:
    def __init__(self, bms, kind="virtual"):
        args = bms.expose("can", kind).bus_args
        self.bus = can.Bus(**args | ({"sleep_after_open": 0} if kind == "slcan" else {}))
        self.board = 1

    def close(self):
        self.bus.shutdown()

    def send(self, id, data=bytes(8), **flags):
        self.bus.send(can.Message(arbitration_id=id, data=data, **flags))

    def replies(self):
        """All that came back so far, found by asking for something that comes last."""
        self.send(0x18D80040 | self.board << 8)
        frames = []
        while (message := self.bus.recv(20)).arbitration_id != 0x18D84000 | self.board:
            frames.append((message.arbitration_id, bytes(message.data)))
        return frames

    def ask(self, id, data=bytes(8)):
        self.send(0x18000040 | id << 16 | self.board << 8, data)
        frames = self.replies()
        assert {can_id for can_id, _ in frames} == {0x18004000 | id << 16 | self.board}
        return [data for _, data in frames]


@pytest.fixture
def node(bms):
    with closing(CanHost(bms)) as node:
        yield node


BUSY = cells(3.301, 3.302, 3.7, 3.304, 3.305, 3.306, 3.307, 3.208) | {
    "load": 12.3,
    "ntc.cell.*": -5,
    "gauge.cycles": 300,
}


def test_the_data_is_that_of_a5(rig, bms, host, node):
    put(bms, BUSY | {"param.repeat_spare_cells": True})
    rig.run(5)
    for id in (0x90, 0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x50, 0x53, 0x5A, 0x5B, 0x62):
        assert node.ask(id) == host.frames(id)
    for id in (0x91, 0x92):
        assert node.ask(id) == host.frames(id, b"\xff" * 8)
    assert node.ask(0x90)[0][:6] == bytes.fromhex("010b 0000 74b5")
    put(bms, {"param.positive_current": "discharge", "param.can_repeat_spare_cells": False})
    assert node.ask(0x90)[0][4:6] == (30123).to_bytes(2)
    assert node.ask(0x95)[2] == bytes.fromhex("03 0ceb 0c88 0000 00")


def test_requests_sent_back_to_back_over_slcan_are_each_answered(bms):
    with closing(CanHost(bms, "slcan")) as node:
        for id in range(0x90, 0x99):
            node.send(0x18000140 | id << 16)
        assert [id >> 16 & 0xFF for id, _ in node.replies()] == [*range(0x90, 0x95), *[0x95] * 3, 0x96, 0x97, 0x98]


def test_the_board_number_is_in_both_ids(bms, node):
    bms.set("param.address", 2)
    node.board = 2
    for id in (0x18900140, 0x18900240, 0x18900280):
        node.send(id)
    assert [id for id, _ in node.replies()] == [0x18904002, 0x18908002]


def test_writes(bms, node):
    node.send(0x161E0180, bytes.fromhex("022b 0000 0000 0000"))
    node.send(0x161E0280, bytes.fromhex("0001 0000 0000 0000"))
    node.send(0x161E0180, bytes.fromhex("ffff 0000 0000 0000"))
    assert (node.replies(), bms.get("soc")) == ([], 55.5)
    assert node.ask(0x21, bytes.fromhex("180b 0709 341c 0190"))[0][0] == 1
    assert (bms.get("soc"), node.ask(0x61)) == (40, [bytes.fromhex("180b 0709 341c 0000")])
    bms.set("load", 10)
    assert (node.ask(0xD9), bms.get("current")) == ([bytes(8)], 0)


def test_malformed_foreign_and_flooding_frames_leave_it_answering(bms, node):
    before = node.ask(0x90)
    node.send(0x18900140, b"", is_remote_frame=True)
    node.send(0x140, is_extended_id=False)
    for id in (0x18904001, 0x18904002, 0x0C900140, 0x18EA01F9, 0x18550140, 0x18900141, 0x18000140, 0x18190140):
        node.send(id)
    for id in (0x18D90140, 0x18210140, 0x161E0180):
        node.send(id, b"\0")
    assert node.replies() == []
    chance = random.Random(1)
    for _ in range(2000):
        node.send(chance.getrandbits(29), chance.randbytes(chance.randrange(9)))
    for _ in range(200):
        node.send(0x18900140, chance.randbytes(chance.randrange(9)))
    assert node.replies() == [(0x18904001, before[0])] * 200
    assert bms.get("fet.discharge")


def test_a_can_poll_puts_off_sleep_but_does_not_wake(rig, bms, node):
    for _ in range(2):
        node.ask(0x90)
        rig.run("40 min")
    assert bms.get("mode") == "running"
    rig.run("21 min")
    node.send(0x18900140)
    assert (node.bus.recv(0.2), bms.get("mode")) == (None, "sleep")


def test_a_board_that_is_only_used_over_serial_does_not_load_cantools():
    script = (
        "import sys, vbms\nwith vbms.Rig() as r: r.add('daly-r10k').expose('uart')\nprint('cantools' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
