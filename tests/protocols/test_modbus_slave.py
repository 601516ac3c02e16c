"""The rules of Modbus RTU, on the wire."""

import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import needs
from tests.protocols.modbus_master import Master, Refusal, connect, framed, refused  # noqa: F401
from vbms.protocols.modbus.rtu import MAX_FRAME, Framer, crc16

READ_CELLS = framed("01 03 0063 0001")
SIXTEEN = framed("01 03 02 0010")


@pytest.fixture
def yde(connect):  # noqa: F811
    return connect("yde-s03")


def test_crc_holds_over_every_captured_frame():
    frames = needs.captures("modbus")["frames"]
    assert len(frames) >= 8
    for frame in frames:
        request = bytes.fromhex(frame["request"])
        assert crc16(request[:-2]) == int.from_bytes(request[-2:], "little")


def test_functions_3_and_4_read_the_same_map(yde):
    _, master = yde
    assert master.read(0, 125, function=4) == master.read(0, 125)


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 01 0000 0001", "01 81 01"),
        ("01 05 0000 FF00", "01 85 01"),
        ("01 0F 0000 0001 01 01", "01 8F 01"),
        ("01 11", "01 91 01"),
        ("01 2B 0E 01 00", "01 AB 01"),
        ("01 03 0000 0000", "01 83 03"),
        ("01 04 0000 007E", "01 84 03"),
        ("01 03 F000 007E", "01 83 03"),  # the count is checked before the address
        ("01 03 0000", "01 83 03"),
        ("01 03 0000 0001 55", "01 83 03"),
        ("01 03 F000 0001", "01 83 02"),
        ("01 03 0090 0002", "01 83 02"),
        ("01 03 FFFF 0002", "01 83 02"),
        ("01 06 0000 0001", "01 86 02"),
        ("01 06 0065 0001", "01 86 02"),
        ("01 06 0064 0000", "01 86 03"),
        ("01 06 0064 00FD", "01 86 03"),
        ("01 06 2202 0002", "01 86 03"),
        ("01 06 1080 7777", "01 86 03"),
        ("01 10 0068 0000 00", "01 90 03"),
        ("01 10 0068 0001 04 0190 0190", "01 90 03"),
        ("01 10 0068 0001 02 01", "01 90 03"),
        ("01 10 0068 0002 04 0190 0190", "01 90 02"),
    ],
)
def test_exception(yde, request_, reply):
    _, master = yde
    master.send(framed(request_))
    assert master.reply() == framed(reply)


@pytest.mark.parametrize(
    "data",
    [
        framed("02 03 0000 0001"),
        framed("02 2B 0E 01 00"),
        framed("00 03 0000 0001"),
        framed("00 06 0000 0001"),  # not even an exception
        framed("FF 03 0002 0001"),
        framed("01 83 02"),
        READ_CELLS[:-1] + b"\x00",
        READ_CELLS[:5],
        b"\x00",
        framed("02 10 0064 0001"),
        framed("01 10 2000 0040 80")[:7],  # announces more than ever comes
        framed(bytes.fromhex("02 03 08") + READ_CELLS),  # another slave's registers happen to spell a request
        framed(bytes.fromhex("02 10 0000 0004 08") + READ_CELLS),
        random.Random(1).randbytes(5000),
    ],
    ids=lambda data: data[:8].hex(),
)
def test_silence_and_then_the_next_request_is_answered(yde, data):
    assert yde[1].ignores(data)


def test_requests_in_one_piece_are_answered_in_order(yde):
    _, master = yde
    master.send(READ_CELLS + framed("01 11") + framed("01 06 0068 0190") + READ_CELLS)
    assert [master.reply() for _ in range(4)] == [SIXTEEN, framed("01 91 01"), framed("01 06 0068 0190"), SIXTEEN]


def test_broadcast_write_reaches_every_board_of_a_bus_and_none_answers(connect):  # noqa: F811
    rig = connect.rig
    boards = [rig.add("ayaa-es001", name=f"b{unit}", address=unit) for unit in (1, 2)]
    master = Master(rig.bus("b1.rs485", "b2.rs485").expose("tcp"), unit=2)
    with master.socket:
        assert master.ignores(framed("00 06 2201 0190") + framed("00 10 2000 0001 02 1068"))
    assert [(b.get("param.rated_capacity"), b.get("param.cell_overvoltage")) for b in boards] == [(40, 4.2)] * 2


def test_refused_write_changes_nothing(yde):
    bms, master = yde
    before = master.read(0x2200, 6)
    with refused(3):
        master.write_many(0x2200, [7, 400, 0, 0, 10_000, 1])  # only the last, a gain of 0.0001, is out of range
    assert master.read(0x2200, 6) == before
    with refused(3):
        master.write_many(0x1080, [1, 1234])  # a reboot and a new SOC
    assert (bms.get("boots"), bms.get("param.address")) == (0, 1)
    assert master.word(0) != 1234


def test_failed_eeprom_is_a_device_failure(yde):
    bms, master = yde
    bms.set("fault.eeprom_failed", True)
    with refused(4):
        master.write(0x0068, 400)
    assert master.word(0x0068) == 1000


def test_repeated_request_follows_the_board(yde, connect):  # noqa: F811
    bms, master = yde
    for soc in (20, 20, 90):
        bms.set("soc", soc)
        assert master.word(0) == master.word(0) == 100 * soc
    before = master.long(0x100A)
    connect.rig.run("5 s")
    assert master.long(0x100A) == before + 5


@pytest.mark.parametrize("model", ["yde-s03", "ayaa-es001", "ayaa-ef002"])
def test_any_write_is_echoed_or_refused(connect, model):  # noqa: F811
    _, master = connect(model)
    chance = random.Random(3)
    starts = [*range(0x1081, 0x1092), 0x1200, 0x1280, *range(0x1300, 0x1312), *range(0x2000, 0x2080, 3)]
    outcomes = set()
    for start in [*starts, *range(0x2201, 0x2234), 0x2250, 0x2300, 40089, 40090, 40120, 40121]:
        for count in (1, 2):
            words = [chance.choice([0, 1, 0x7FFF, 0x8000, 0xFFFF, chance.getrandbits(16)]) for _ in range(count)]
            try:
                master.write_many(start, words)
                outcomes.add(0)
            except Refusal as refusal:
                outcomes.add(refusal.args[0])
    assert outcomes == {0, 2, 3}
    assert len(master.read(0, 100)) == 100


requests = st.one_of(
    st.builds(lambda *parts: framed(struct.pack(">BBHH", *parts)), st.integers(0, 255), st.sampled_from([3, 4, 6]),
              st.integers(0, 0xFFFF), st.integers(0, 0xFFFF)),
    st.lists(st.integers(0, 0xFFFF), min_size=1, max_size=123).map(
        lambda words: framed(struct.pack(f">BBHHB{len(words)}H", 1, 16, 0, len(words), 2 * len(words), *words))),
)  # fmt: skip


@given(st.lists(requests, min_size=1, max_size=4), st.integers(1, 20))
def test_framer_finds_each_request_however_the_stream_is_cut(frames, size):
    stream, framer = b"".join(frames), Framer()
    assert [found for at in range(0, len(stream), size) for found in framer.feed(stream[at : at + size])] == frames
    assert not framer.pending


@given(st.lists(st.binary(max_size=600), max_size=5), requests)
def test_framer_recovers_from_anything_after_a_silence(pieces, frame):
    framer = Framer()
    for piece in pieces:
        assert all(len(found) <= MAX_FRAME + 8 and found == framed(found[:-2]) for found in framer.feed(piece))
    framer.feed(b"", ended=True)
    assert framer.feed(frame) == [frame]
