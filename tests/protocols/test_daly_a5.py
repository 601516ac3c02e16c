"""A5, and what the three protocols of one link share. Expected bytes are typed from the wire reference."""

import struct
from contextlib import closing
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.protocols.daly_host import Host, a5, bms, cells, host, modbus, put, rtu

__all__ = ["bms", "host"]

VOLTS = (3.301, 3.302, 3.303, 3.304, 3.305, 3.306, 3.307, 3.308)
D2_MARKER = modbus(0xD2, 3, 0xD7, 1), rtu("d2 03 02 0000")


def test_the_sign_of_the_current_is_a_setting_that_leaves_the_limits_alone(bms, host):
    bms.set("load", 12.3)
    limits = host.ask(0x5B)
    assert host.ask(0x90)[4:6] == (30000 - 123).to_bytes(2)
    bms.set("param.positive_current", "discharge")
    assert host.ask(0x90)[4:6] == (30000 + 123).to_bytes(2)
    assert host.read(0xD2, 0x29) == host.read(0x81, 0x39) == [30123]
    assert host.ask(0x5B) == limits == struct.pack(">4H", 28800, 28500, 31200, 31500)


def test_a_repeated_poll_follows_inputs_and_time(rig, bms, host):
    assert host.ask(0x93) == host.ask(0x93) == bytes.fromhex("00 01 01 00") + (80_000).to_bytes(4)
    bms.set("charger", {"voltage": 29, "current": 36})
    assert host.ask(0x93)[:4] == bytes([1, 1, 1, 0])
    rig.run(300)
    assert struct.unpack(">4BI", host.ask(0x93))[3:] == (300 - 256, pytest.approx(83_000, abs=10))


@pytest.mark.parametrize(("count", "frames"), [(4, 2), (5, 2), (6, 2), (7, 3), (8, 3)])
def test_cells_come_three_to_a_frame_numbered_from_one(rig, count, frames):
    bms = rig.add("daly-r10k", cells=count)
    put(bms, cells(*VOLTS[:count]))
    with closing(Host(bms)) as host:
        rows = [struct.unpack(">B3Hx", block) for block in host.frames(0x95)]
    assert [row[0] for row in rows] == list(range(1, frames + 1))
    assert [mv for row in rows for mv in row[1:]] == [*range(3301, 3301 + count)] + [0] * (3 * frames - count)


def test_the_cell_frames_of_other_generations(bms, host):
    put(bms, cells(*VOLTS) | {"param.repeat_spare_cells": True})
    assert host.frames(0x95)[-1] == struct.pack(">B3Hx", 3, 3307, 3308, 3306)
    bms.set("param.all_cell_frames", True)
    assert host.frames(0x95)[3:] == [bytes([number]) + bytes(7) for number in range(4, 17)]


def test_temperatures_saturate_at_the_ends_of_their_byte(bms, host):
    put(bms, {"ntc.cell.1": -45, "ntc.cell.2": 31})
    assert host.frames(0x96) == [bytes([1, 0, 71, 0, 0, 0, 0, 0])]
    assert host.ask(0x92, b"\xaa" * 8) == bytes([71, 2, 0, 1]) + b"\xaa" * 4


def test_balancing_shows_in_every_protocol(rig, bms, host):
    put(bms, {"cell.*.voltage": 3.41, "cell.2.voltage": 3.5, "cell.8.voltage": 3.5})
    rig.run(10)
    assert host.ask(0x97) == b"\x82" + bytes(7)
    assert host.read(0xD2, 0x34) + host.read(0xD2, 0x3E, 2) == [1, 0x82, 0]
    assert host.read(0x81, 0x4D, 5) == [1, 30000, 0x82, 0, 0]


def test_charger_and_load_read_zero_as_captured_unless_asked_for(bms, host):
    bms.set("load", 5)
    assert host.ask(0x94)[2:4] == b"\0\0"
    bms.set("param.reports_presence", True)
    assert host.ask(0x94)[2:4] == b"\0\1"


@pytest.mark.parametrize(
    ("id", "data", "settings"),
    [
        (0x10, "0004 45c0 0000 0cb2", {"rated_capacity": 280, "nominal_cell_voltage": 3.25}),
        (0x13, "0102 150306 0258 05", {"production_date": "2021-03-06", "sleep_delay": 600, "current_dead_band": 0.5}),
        (0x13, "0001 150306 ffff 00", {"sleep_enabled": False}),
        (0x19, "0dac 0e10 0af0 0a28", {"cell_overvoltage_alarm": 3.5, "cell_undervoltage": 2.6}),
        (0x1A, "0118 0122 00dc 00d2", {"pack_overvoltage": 29, "pack_undervoltage_alarm": 22}),
        (0x1B, "7404 733c 77ec 7850", {"charge_overcurrent_alarm": 30, "discharge_overcurrent": 80}),
        (0x1C, "55 5a 2d 28 5f 64 1e 14", {"charge_undertemperature": 0, "discharge_undertemperature_alarm": -10}),
        (0x1D, "03b6 03d4 00c8 0064", {"high_soc_alarm": 95, "high_soc": 98, "low_soc_alarm": 20, "low_soc": 10}),
        (0x1E, "0064 00c8 05 08 0000", {"cell_difference": 0.2, "temperature_difference_alarm": 5}),
        (0x1F, "0d7a 000a 0000 0000", {"balance_voltage": 3.45, "balance_difference": 0.01}),
        (0x20, "0320 0032 0000 0000", {"short_circuit": 800}),
    ],
)
def test_a_write_is_acknowledged_stored_and_read_back(bms, host, id, data, settings):
    assert host.ask(id, data)[0] == 1
    bms.reboot()
    assert {name: bms.get(f"param.{name}") for name in settings} == settings
    assert host.ask(id + 0x40) == bytes.fromhex(data)


def test_totals_clock_and_soc_can_be_written(bms, host):
    host.ask(0x12, struct.pack(">2I", 1200, 1100))
    host.ask(0x21, "18 0b 07 09 34 1c 022b")
    moment = datetime(2024, 11, 7, 9, 52, 28, tzinfo=UTC).timestamp()
    assert [bms.get(name) for name in ("gauge.charged", "gauge.discharged", "clock", "soc")] == [
        1200,
        1100,
        moment,
        55.5,
    ]
    assert host.ask(0x21, "00 00 00 00 00 00 0064")[0] == 1
    assert (bms.get("clock"), bms.get("soc")) == (moment, 10)


def test_the_cell_count_is_fixed_at_the_factory(host):
    assert host.ask(0x11, "01 10 00 00 04 00 00 00")[0] == 1
    assert host.ask(0x51) == bytes.fromhex("01 08 00 00 02 00 00 00")


def test_the_battery_code_is_written_only_when_all_five_frames_came(bms, host):
    text = b"Shed, left shelf \xe9".ljust(35)
    parts = [bytes([n + 1]) + text[7 * n : 7 * n + 7] for n in range(5)]
    assert [host.frames(0x17, part) for part in parts[:2] + parts[3:]] == [[]] * 4
    assert [len(host.frames(0x17, part)) for part in parts] == [0, 0, 0, 0, 1]
    assert host.frames(0x57) == parts
    assert bms.get("param.battery_code") == "Shed, left shelf é"


def test_a_refused_write_changes_nothing(bms, host):
    before = host.ask(0x5D)
    assert host.ask(0x1D, "03b6 ffff 00c8 0064")[0] == 0
    assert host.ask(0x5D) == before


def test_a_written_threshold_trips_and_releases_at_the_old_distance(rig, bms, host):
    put(bms, {"cell.*.voltage": 3.3, "cell.3.voltage": 3.55})
    rig.run(5)
    assert bms.get("fet.charge")
    host.ask(0x19, struct.pack(">4H", 3450, 3500, 2300, 2200))
    for volts, conducts, bits in ((3.55, False, 2), (3.41, False, 2), (3.39, True, 1), (3.34, True, 0)):
        bms.set("cell.3.voltage", volts)
        rig.run(5)
        assert (bms.get("fet.charge"), host.ask(0x98)[0]) == (conducts, bits)


@pytest.mark.parametrize(
    ("id", "inputs", "amps", "fets"),
    [(0xD9, {"load": 20}, -20, b"\1\0"), (0xDA, {"charger": {"voltage": 29, "current": 20}}, 20, b"\0\1")],
)
def test_a_mosfet_command_stops_the_current(bms, host, id, inputs, amps, fets):
    put(bms, inputs)
    assert host.ask(id, "00")[0] == 0
    assert (bms.get("truth.current"), host.ask(0x93)[1:3], host.ask(0x98)[6]) == (
        pytest.approx(0, abs=0.05),
        fets,
        0x10,
    )
    assert host.ask(id, "01")[0] == 1
    assert (bms.get("current"), host.ask(0x98)[6]) == (pytest.approx(amps, abs=0.05), 0)


def test_id_00_restarts_the_board(bms, host):
    boots = bms.get("boots")
    assert host.send(a5(0x00), 13) == a5(0x00, address=1)
    assert bms.get("boots") == boots + 1


def test_only_the_boards_own_number_and_the_apps_address_are_answered(bms, host):
    host.marker = D2_MARKER
    bms.set("param.address", 3)
    answered = [address for address in range(256) if host.exchange(a5(0x90, address=address))[:3] == b"\xa5\x03\x90"]
    assert answered == [0x42, 0x80]
    bms.set("param.answers_address_80", False)
    assert host.exchange(a5(0x90, address=0x80) + modbus(0x81, 3, 0x100, 1)) == b""
    assert host.exchange(modbus(0x83, 3, 0x100, 1)) == rtu("53 03 02 0003")


def test_unsupported_ids_get_silence(host):
    assert host.exchange(b"".join(map(a5, (0x02, 0x14, 0x54, 0x55, 0x58, 0x64, *range(0x6B, 0x90), 0xE0, 0xFF)))) == b""


@pytest.mark.parametrize("only", ["a5", "d2", "81"])
def test_a_board_can_answer_one_protocol_alone(bms, host, only):
    polls = {"a5": host.marker, "d2": D2_MARKER, "81": (modbus(0x81, 3, 0x101, 1), rtu("51 03 02 0008"))}
    assert host.send(b"".join(ask for ask, _ in polls.values()), 27) == b"".join(reply for _, reply in polls.values())
    host.marker = polls.pop(only)
    put(bms, {f"param.answers_{name}": False for name in polls})
    assert host.exchange(b"".join(ask for ask, _ in polls.values())) == b""


@pytest.mark.parametrize("place", ["before", "after"])
def test_a_status_block_that_nobody_asked_for(bms, host, place):
    status, reply = host.exchange(modbus(0xD2, 3, 0, 62)), host.exchange(a5(0x90))
    bms.set("param.unasked_status", place)
    assert host.send(a5(0x90), 13 + 129) == (status + reply if place == "before" else reply + status)


def test_a_sleeping_board_is_silent_or_echoes(rig, bms, host):
    bms.set("param.wake_on_uart", False)
    rig.run("61 min")
    host.port.timeout = 0.2
    assert host.send(a5(0x90), 13) == b""
    host.port.timeout = 20
    bms.set("param.echo_asleep", True)
    host.port.write(a5(0x91))
    assert host.port.read_until(a5(0x91)) in (a5(0x91), a5(0x90) + a5(0x91))
    assert bms.get("mode") == "sleep"


def test_polling_puts_off_sleep_and_other_boards_traffic_does_not(rig, bms, host):
    for _ in range(3):
        host.ask(0x90)
        rig.run("40 min")
    assert bms.get("mode") == "running"
    host.port.write(a5(0x90, address=0x41) + b"noise")
    host.port.timeout = 0.1
    assert host.port.read(1) == b""
    bms.set("param.wake_on_uart", False)
    rig.run("21 min")
    assert bms.get("mode") == "sleep"


REQUESTS = [a5(0x90), a5(0xD9), modbus(0xD2, 3, 0, 62), modbus(0x81, 6, 0x122, 0), modbus(0xD2, 16, 0xA5, 2, bytes(4))]


@pytest.mark.parametrize("request_", REQUESTS, ids=bytes.hex)
def test_half_frames_and_bad_checksums_get_silence(bms, host, request_):
    for at in range(1, len(request_)):
        assert host.exchange(request_[:at]) == b""
    assert host.exchange(request_[:-1] + bytes([request_[-1] ^ 1])) == b""
    assert bms.get("fet.discharge")


def test_a_short_request_stuck_behind_half_a_frame_is_answered(host):
    ask, reply = D2_MARKER
    for half in (a5(0x90)[:4], bytes.fromhex("d2 10 0080 0070")):
        assert host.send(half + ask, len(reply)) == reply


def test_no_sound_frame_stops_the_board_answering(rig, bms, host):
    register = st.one_of(st.integers(0x7E, 0xEF), st.integers(0x101, 0x230), st.integers(0x2FFF, 0xFFFF))
    unit, words = st.sampled_from([0xD2, 0x81]), st.binary(min_size=2, max_size=32).map(lambda b: b[: len(b) // 2 * 2])
    frames = st.one_of(
        st.builds(a5, st.integers(1, 0xD7), st.binary(min_size=8, max_size=8)),
        st.builds(modbus, unit, st.sampled_from([3, 6]), register, st.integers(0, 0xFFFF)),
        st.builds(
            lambda u, start, data: modbus(u, 16, start, len(data) // 2, data), unit, st.integers(0x101, 0x230), words
        ),
        st.builds(lambda start, data: modbus(0xD2, 16, start, len(data) // 2, data), st.integers(0x7E, 0xD8), words),
    )

    @given(st.lists(frames, max_size=12))
    def check(requests):
        host.exchange(b"".join(requests))
        assert host.read(0xD2, 0, 127)[0x31] == host.read(0x81, 0x100, 127)[1] == host.ask(0x94)[0] == 8

    check()
