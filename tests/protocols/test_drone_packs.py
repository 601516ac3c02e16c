"""Tattu, BoYing, VK and JiYi."""

import struct
from binascii import crc_hqx

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

import vbms
from tests import needs
from tests.endpoints.can.hosts import wait_for
from tests.protocols.drone_host import Wire, frames_of
from vbms.protocols.base import CanFrame

FIRST_IDS = {"dronecan": 0x18015564, "tattu": 0x01109216, "boying": 0x16A40403, "vk": 0x002E0951}
every_protocol = pytest.mark.parametrize("protocol", FIRST_IDS)


@pytest.fixture
def small_pack(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text("extends: ayaa-ef002\noptions: {cells: {min: 6}}\n")
    return path


def captures(protocol):
    return [each for each in needs.captures("drone")["captures"] if each["protocol"] == protocol]


def captured_frames(capture):
    return [CanFrame(int(frame["id"], 16), bytes.fromhex(frame["hex"])) for frame in capture["frames"]]


def joined(frames):
    return b"".join(frame.data for frame in frames)


def tattu_payload(frames):
    body = b"".join(frame.data[:-1] for frame in frames)
    assert int.from_bytes(body[:2], "little") == crc_hqx(body[2:], 0xFFFF)
    return body[2:]


def vk_body(frames):
    message = joined(frames)
    assert message[:2] == FramerRTU.compute_CRC(message[2:]).to_bytes(2)
    return message[2:]


def in_the_examples_state(wire):
    wire.bms.set("cell.*.voltage", 3.7)
    wire.bms.set("ntc.mos", 30)
    wire.bms.set("load", 120)
    return wire


def test_every_capture_belongs_to_a_test_below():
    kinds = [(each["protocol"], each["complete"]) for each in needs.captures("drone")["captures"]]
    assert {kind: kinds.count(kind) for kind in kinds} == {
        ("tattu-0x1092", True): 12,
        ("tattu-0x1092", False): 1,
        ("vk-0x2e09", False): 3,
        ("zhian-summary", True): 2,
        ("pf-0x26", True): 1,
    }


def test_a_pack_in_the_state_of_each_logged_tattu_sends_its_frames(vbms_rig, small_pack):
    for capture in (each for each in captures("tattu-0x1092") if each["complete"]):
        seen = capture["decoded"]
        readings = {
            "voltage": seen["pack_mv"] / 1000,  # not the sum of its cells
            "soc": seen["soc_pct"],  # nor its remaining over its design capacity
            "gauge.remaining": seen["remaining_mah"] / 1000,
        }
        wire = Wire(vbms_rig, "tattu", small_pack, readings, cells=14, capacity=20, ambient=seen["temperature_c"])
        for number, millivolts in enumerate(seen["cells_mv"], 1):
            wire.bms.set(f"cell.{number}.voltage", millivolts / 1000)
        wire.bms.set("gauge.cycles", seen["cycles"])
        wire.bms.set("load", -seen["current_ma"] / 1000)
        assert wire.listen() == captured_frames(capture), capture["name"]


def test_18_cells_have_the_voltage_in_10_mv_as_the_captured_frame_does(vbms_rig, small_pack):
    (capture,) = (each for each in captures("tattu-0x1092") if not each["complete"])
    wire = Wire(vbms_rig, "tattu", small_pack, cells=18, soc=55, ambient=23)
    wire.bms.set("cell.*.voltage", 3.77)
    wire.bms.set("load", 1.4)
    frames = wire.listen()
    assert frames[1:2] == captured_frames(capture)
    assert len(tattu_payload(frames)) == 60
    wire.bms.set("param.sends_serial", True)
    assert int(tattu_payload(wire.listen(0.25))[60:76]) == wire.bms.get("serial")


def test_tattu_with_28_cells(vbms_rig):
    frames = in_the_examples_state(Wire(vbms_rig, "tattu", soc=80, address=2)).listen()
    assert {frame.id for frame in frames} == {0x01109217}
    assert bytes(frame.data[-1] for frame in frames).hex() == "802102230425062708290a6b"
    fields = struct.unpack("<3H2h3H28H2HI", tattu_payload(frames))
    assert fields == (0x4D47, 0, 10360, -12000, 25, 80, 0, 100, *[3700] * 28, 30000, 24000, 0)


@pytest.mark.parametrize(
    ("inputs", "tattu_bits", "boying_bits"),
    [
        ({"cell.3.voltage": 4.3}, [7], [3, 8]),
        ({"cell.3.voltage": 2.5}, [8], [3, 11]),
        ({"cell.*.voltage": 2.5}, [4, 8], [3, 11]),
        ({"cell.*.voltage": 4.3}, [5, 7], [3, 8]),
        ({"ntc.cell.1": 60}, [1], [1]),
        ({"ntc.cell.1": -25}, [0], []),
        ({"load": 450}, [3], [4]),
        ({"short": True}, [10], [4]),
        ({"charger": {"voltage": 120, "current": 250}}, [2], [9]),
        ({"gauge.capacity": 20}, [], [5]),
    ],
)
def test_faults_set_their_bits(vbms_rig, inputs, tattu_bits, boying_bits):
    tattu, boying = Wire(vbms_rig, "tattu"), Wire(vbms_rig, "boying")
    for name, value in inputs.items():
        tattu.bms.set(name, value)
        boying.bms.set(name, value)
    vbms_rig.run("6 s")
    assert int.from_bytes(tattu_payload(tattu.listen())[-4:], "little") == sum(1 << bit for bit in tattu_bits)
    assert int.from_bytes(joined(boying.listen())[10:12], "little") == sum(1 << bit for bit in boying_bits)


@pytest.mark.parametrize(
    ("protocol", "field"), [("tattu", lambda frames: tattu_payload(frames)[6:8]), ("boying", lambda f: joined(f)[4:6])]
)
def test_400_a_saturates_unless_told_to_wrap(vbms_rig, protocol, field):
    wire = Wire(vbms_rig, protocol)
    wire.bms.set("load", 400)
    assert struct.unpack("<h", field(wire.listen())) == (-32768,)
    wire.bms.set("param.current_wraps", True)
    assert struct.unpack("<h", field(wire.listen(0.25))) == (65536 - 40000,)


def test_boying_live_data_is_the_worked_example(vbms_rig):
    frames = in_the_examples_state(Wire(vbms_rig, "boying", soc=80)).listen()
    assert [frame.id for frame in frames] == [*range(0x16A40403, 0x16A40474, 0x10), 0x16A4048B]
    assert joined(frames) == bytes.fromhex("BB90782820D12003FA000000" + "740E" * 28)


@pytest.mark.parametrize(("cells", "first"), [(12, 0x16840403), (14, 0x168C0403), (6, 0x16940403), (24, 0x16A40403)])
def test_boying_sends_three_live_messages_then_pack_data(vbms_rig, small_pack, cells, first):
    frames = Wire(vbms_rig, "boying", small_pack, cells=cells).listen(1.9)
    assert [frame.id for frame in frames if frame.id & 0x3F0 == 0] == [first, first, first, 0x16D40403] * 2


def test_boying_pack_data(vbms_rig):
    wire = Wire(vbms_rig, "boying", soc=80)
    wire.bms.set("gauge.cycles", 7)
    wire.bms.set("ntc.cell.1", 60)
    wire.bms.set("cell.1.voltage", 4.3)
    vbms_rig.run("6 s")
    message = joined(frame for frame in wire.listen(0.9) if frame.id >> 19 == 0x2DA)
    crc, *head, serial, soh, rate = struct.unpack_from("<H4B12s2B", message)
    assert (crc, head, int(serial)) == (crc_hqx(message[2:], 0xA635), [0, 0, 1, 1], wire.bms.get("serial"))
    assert (soh, rate) == (100, 13)
    assert struct.unpack("<11H", message[20:]) == (300, 240, 40320, 65535, 3100, 7, 1, 0, 2, 0, 0)


def test_vk_live_data_is_the_worked_example(vbms_rig):
    frames = in_the_examples_state(Wire(vbms_rig, "vk", soc=80)).listen()
    assert [frame.id - 0x002E0900 for frame in frames] == list(bytes.fromhex("51 42 43 44 45 46 47 41 42 4B"))
    assert joined(frames) == bytes.fromhex("86C87828402BFEFF FA002C0120030000 00001C00" + "740E" * 28)


def test_vk_agrees_with_the_captured_fragments(vbms_rig):
    first, second, third = (captured_frames(each)[0] for each in captures("vk-0x2e09"))
    wire = Wire(vbms_rig, "vk", cells=24, soc=100, ambient=26)
    wire.bms.set("ntc.mos", 28)
    wire.bms.set("cell.*.voltage", 4.198)
    frames = wire.listen()
    assert frames[1:3] == [second, third]
    assert [frame.id & 0xFF for frame in frames] == list(bytes.fromhex("51 42 43 44 45 46 47 41 4A"))
    wire.bms.set("cell.*.voltage", 4.28)  # the first fragment is from another burst, whose CRC covers unseen bytes
    frame = wire.listen(0.5)[0]
    assert (frame.id, frame.data[2:]) == (first.id, first.data[2:])


@pytest.mark.parametrize(("number", "data"), [(1, b""), (0, bytes(8))])
def test_vk_answers_both_kinds_of_poll(vbms_rig, number, data):
    wire = Wire(vbms_rig, "vk", soc=80)
    wire.bms.set("gauge.cycles", 7)
    live, identity, ratings, health = (wire.send([CanFrame(n << 20 | 0xE5038 | number, data)]) for n in (2, 3, 4, 5))
    assert live == []
    assert vk_body(identity).split(b"\0")[0] == b"ayaa-ef002"
    assert ratings == [CanFrame(0x004E0958, struct.pack("<4H", 300, 13, 10080, 28))]
    assert [frame.id for frame in health] == [0x005E0951, 0x005E0942, 0x005E094B]
    assert struct.unpack("<11H", vk_body(health)) == (100, 7, 0, 0, 0, 0, 80, 100, 300, 240, 0)


def test_a_second_vk_pack_has_the_next_address(vbms_rig):
    wire = Wire(vbms_rig, "vk", address=2)
    assert wire.listen()[0].id == 0x002E0971
    assert wire.send(frames_of(0x004E5039, "00")) == []
    assert [frame.id for frame in wire.send(frames_of(0x004E5839, "00"))] == [0x004E0978]


@pytest.mark.parametrize(("protocol", "identifier"), [("vk", 0x002E5039), ("boying", 0x1724040B)])
def test_a_controllers_frames_keep_the_pack_on(vbms_rig, protocol, identifier):
    spoken_to, alone = Wire(vbms_rig, protocol), Wire(vbms_rig, protocol)
    vbms_rig.run("50 min")
    spoken_to.send(frames_of(identifier, "00"))
    vbms_rig.run("20 min")
    assert (spoken_to.bms.get("mode"), alone.bms.get("mode")) == ("running", "idle")


@every_protocol
def test_frames_of_other_makers_packs_are_foreign(vbms_rig, protocol):
    """Zhian's summary and Herewin's 0x26 belong to no protocol that the board's datasheet names."""
    foreign = [frame for each in captures("zhian-summary") + captures("pf-0x26") for frame in captured_frames(each)]
    wire = Wire(vbms_rig, protocol)
    assert wire.send(foreign) == []
    assert [wire.definition.describe(frame, wire.device) for frame in foreign] == [{}] * 3


@pytest.mark.parametrize(("protocol", "messages"), [("dronecan", 10), ("tattu", 40), ("boying", 30), ("vk", 20)])
def test_messages_in_ten_seconds(vbms_rig, protocol, messages):
    frames = Wire(vbms_rig, protocol).listen(9.99)
    starts = [f for f in frames if f.id == FIRST_IDS[protocol] and (protocol != "tattu" or f.data[-1] == 0x80)]
    assert len(starts) == messages


@every_protocol
@pytest.mark.parametrize(("model", "cells"), [("ayaa-ef002", 28), ("daly-r10k", 8)])
def test_python_can_hears_it_at_1_mbit_and_it_has_a_reference(vbms_rig, protocol, model, cells):
    wire = Wire(vbms_rig, protocol, model, cells=cells)
    with can.Bus(**wire.bms.expose("can").bus_args | {"sleep_after_open": 0}, bitrate=1_000_000) as bus:
        message = wait_for(bus, FIRST_IDS[protocol])
    assert wire.definition.describe(CanFrame(message.arbitration_id, bytes(message.data)), wire.device)["message"]
    tables = wire.call(lambda: wire.definition.reference(wire.device))
    assert tables and all(len(row) == len(table.columns) for table in tables for row in table.rows)


@every_protocol
def test_any_frames_leave_it_sending(vbms_rig, protocol):
    wire = Wire(vbms_rig, protocol)
    known = st.sampled_from([0x180BE4FF, 0x1828E4FF, 0x18307FE4, 0x1E000100, 0x005E5039, 0x1724040B, 0x01109216])
    near = st.builds(lambda identifier, bit: identifier ^ 1 << bit, known, st.integers(0, 28))
    ids = known | near | st.integers(0, (1 << 29) - 1)

    @given(st.lists(st.builds(CanFrame, ids, st.binary(max_size=8), st.booleans(), st.booleans()), max_size=30))
    def survives(frames):
        assert all(len(reply.data) <= 8 for reply in wire.send(frames))
        assert all(isinstance(wire.definition.describe(frame, wire.device), dict) for frame in frames)
        assert FIRST_IDS[protocol] in [frame.id for frame in wire.listen(1)]

    survives()


def test_jiyi_says_that_its_layout_is_not_public(vbms_rig):
    with pytest.raises(vbms.Error, match=r"jiyi: .* not public.* own DBC"):
        vbms_rig.add("ayaa-ef002", protocols={"can": "jiyi"})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("extends: tattu\nperiod: 0 s", "period"),
        ("extends: tattu\nmanufacturer: 70000", "manufacturer"),
        ("extends: tattu\nerrors: {hto: [heater]}", "hot"),
        ("extends: boying\nstatus: {hot: [haeter]}", "heater"),
        ("extends: dronecan\nmodel_name: '{modle}'", "modle"),
        ("extends: dronecan\nhealth: {error: [{scale: 2}]}", "exactly one"),
        ("extends: dronecan\nparameters: {node_id: {default: five}}", "node_id"),
    ],
)
def test_a_mistake_in_a_users_file_is_placed(vbms_rig, tmp_path, text, complaint):
    path = tmp_path / "mine.yaml"
    path.write_text(text)
    with pytest.raises(vbms.Error, match=rf"mine.yaml:2: .*{complaint}"):
        vbms_rig.add("ayaa-ef002", protocols={"can": path})
