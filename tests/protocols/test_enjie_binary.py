"""Enjie's binary protocol."""

import pytest

from tests.protocols.enjie_host import BINARY, FOUR_CELLS, OK, REFUSED, BinaryHost, binary_frame


@pytest.fixture
def host(vbms_rig):
    return BinaryHost(vbms_rig.add("enjie-1225", **BINARY))


def test_pack_of_four_cells(host):
    for name, value in FOUR_CELLS.items():
        host.bms.set(name, value)
    expected = bytes.fromhex(
        "0000 04 0ce5 0ce6 0ce7 0ce8 04 0ba5 0baa 0bb9 0bd7 fe0c 0529 0fa0 06 1388 0320 1388 000c 03e8 0528"
        "00000000 00000000 00 00 01 03 08 0000000000000000 00 00"
    )
    assert host.get(0x61, b"\x00") == host.get(0x61) == expected


def test_levels_events_and_masks(vbms_rig):
    host = BinaryHost(vbms_rig.add("enjie-emu1101", **BINARY))
    host.bms.set("cell.*.voltage", 3.35)
    host.bms.set("cell.10.voltage", 3.7)
    vbms_rig.run("15 s")
    levels = "00" * 9 + "02" + "00" * 14
    assert host.get(0x61)[67:] == bytes.fromhex(f"{levels} 10 01 08 0002000000000000 0002 0000")


def test_identity(host):
    assert host.get(0x51) == b" " * 20 + b"1205-EJ01 " + bytes([16, 6, 0, 0, 0x46, 0])


def test_the_address_of_a_request_is_ignored(host):
    host.bms.set("param.address", 2)
    assert host.exchange(binary_frame(0x51, address=9))[:5] == bytes([0x7E, 0x14, 2, 0x51, OK])


@pytest.mark.parametrize(
    "frame",
    [
        *(binary_frame(code) for code in (0x42, 0x44, 0x4D, 0x4F)),
        binary_frame(0xAA, [1, 0]),
        bytes.fromhex("7e10004661000100f7c00d"),  # CRC
        bytes.fromhex("7e10004661000100f7c10a"),  # end
        bytes.fromhex("7e1000466100f0"),  # a start that never ends, with a request stuck behind it
        bytes.fromhex("7e10004661ffff"),
        b"~20004642E00200FD37\r",
        b"\x7e\x7e\x0d",
    ],
    ids=bytes.hex,
)
def test_gets_no_reply(host, frame):
    assert host.ignores(frame)


def test_frame_marks_may_occur_in_the_data(host):
    assert host.get(0x65, b"\x7e\x0d") == b"\x7e\x0d"
    assert (host.bms.get("param.device_group"), host.bms.get("param.device_number")) == (0x7E, 0x0D)


def test_protocol_numbers(host):
    assert [host.ask(0x63, [3]), host.ask(0x64, [2])] == [(OK, b"\x03"), (OK, b"\x02")]
    assert [host.ask(0x63, [8]), host.ask(0x63)] == [(REFUSED, b"\x08"), (REFUSED, b"")]
    identity = host.get(0x51)
    assert (identity[:20], identity[32:34]) == (b"CAN:Victron".ljust(20), b"\x03\x02")


def test_switches_obey_when_allowed(host):
    bms = host.bms
    bms.set("param.remote_fets", True)
    host.get(0xAA, [0x02, 0])
    assert (bms.get("fet.charge"), bms.get("fet.discharge")) == (False, True)
    assert host.ask(0xAA, [0x05, 0])[0] == REFUSED  # there is no limiter
    assert bms.get("fet.discharge")
    bms.set("charger", {"voltage": 14, "current": 10})
    host.get(0xAA, [0x0A, 1])
    assert (bms.get("fet.charge"), bms.get("heater")) == (True, True)
