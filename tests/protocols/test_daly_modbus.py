"""The D2 and 81 maps, their writes, and the history. Addresses and values are typed from the wire reference."""

import struct
from contextlib import closing
from datetime import UTC, datetime

import pytest

import vbms
from tests.protocols.daly_host import Host, bms, host, modbus, put, rtu

__all__ = ["bms", "host"]

D2, K = 0xD2, 0x81
MOMENT = datetime(2024, 11, 7, 9, 52, 28, tzinfo=UTC).timestamp()


def test_the_thresholds_are_the_datasheets(host):
    assert host.read(D2, 0x8B, 24) == [
        *(3650, 3750, 2300, 2200, 288, 296, 188, 180, 28800, 28500, 31200, 31500),
        *(100, 105, 10, 5, 105, 110, 10, 5, 500, 800, 10, 15),
    ]
    assert host.read(K, 0x152, 16) == [105, 110, 105, 1000, 10, 5, 10, 1000, 500, 800, 500, 1000, 10, 15, 10, 1000]
    assert host.read(K, 0x166, 4) + host.read(K, 0x1E4, 3) == [130, 140, 135, 1000, 150, 145, 500]


def test_live_temperatures_and_totals(bms, host):
    put(bms, {"ntc.cell.1": 20, "ntc.cell.2": 27, "gauge.energy_charged": 7_000_000, "gauge.energy_discharged": 1200})
    assert host.read(K, 0x30, 3) + host.read(K, 0x43, 5) == [60, 67, 0xFF, 67, 2, 60, 1, 7]
    assert host.read(D2, 0x20, 3) + host.read(D2, 0x2D, 2) == [60, 67, 0, 67, 60]
    assert struct.unpack(">2I", host.read_bytes(K, 0xE0, 4)) == (70_000, 12)


@pytest.mark.parametrize(("unit", "first"), [(D2, 0x20), (K, 0x30), (K, 0x100), (K, 0x170)])
def test_any_start_and_count_reads_the_same_registers(host, unit, first):
    whole = host.read(unit, first, 126)
    assert [word for at in range(0, 126, 3) for word in host.read(unit, first + at, 3)] == whole


def test_there_are_no_exceptions(host):
    assert host.read(D2, 0x1000, 2) == host.read(K, 0x400, 2) == [0xFFFF, 0xFFFF]
    for request in (
        (D2, 3, 0, 0),
        (D2, 3, 0, 128),
        (D2, 4, 0, 1),
        (D2, 3, 0xFFFF, 2),
        (D2, 6, 0xA7, 1001),
        (1, 3, 0, 1),
    ):
        assert host.exchange(modbus(*request)) == b""
    before = host.read(D2, 0x0C)
    host.write(D2, 0x0C, 1)
    assert host.read(D2, 0x0C) == before


def test_the_second_d2_block_can_go_unanswered(bms, host):
    bms.set("param.answers_d2_3e", False)
    assert host.exchange(modbus(D2, 3, 0x3E, 9)) == b""
    assert host.read(D2, 0, 80)[0x40] == 30000


@pytest.mark.parametrize(
    ("register", "value", "first", "levels", "third", "level_3"),
    [
        (0x8C, 3600, 0x130, [3550, 3600, 3550], 0x1C3, [3650, 3600]),
        (0x8E, 2600, 0x134, [2650, 2600, 2650], 0x1C6, [2550, 2600]),
        (0x90, 280, 0x138, [272, 280, 272], 0x1C9, [284, 276]),
        (0x92, 210, 0x13C, [218, 210, 218], 0x1CC, [202, 210]),
        (0x94, 29500, 0x140, [29600, 29500], 0x143, [29400]),
        (0x96, 30500, 0x145, [30400, 30500], 0x148, [30600]),
    ],
)
def test_level_2_written_through_d2_moves_its_neighbours(host, register, value, first, levels, third, level_3):
    before = host.read(K, first), host.read(K, third)
    host.write(K, first + 1, value)
    assert (host.read(K, first), host.read(K, third)) == before
    host.write(D2, register, value)
    assert (host.read(K, first, len(levels)), host.read(K, third, len(level_3))) == (levels, level_3)


def test_a_written_limit_and_delay_change_when_the_protection_trips(rig, bms, host):
    host.write_many(K, 0x146, struct.pack(">2H", 30300, 5000))
    bms.set("load", 31)
    rig.run(4.9)
    assert bms.get("protections") == []
    rig.run(0.2)
    assert (bms.get("protections"), bms.get("current")) == (["discharge_overcurrent"], 0)


@pytest.mark.parametrize(("unit", "switch", "state"), [(D2, 0xA6, 0x36), (K, 0x122, 0x53)])
def test_the_switch_is_a_wish_and_the_state_is_the_result(rig, bms, host, unit, switch, state):
    bms.set("load", 10)
    host.write(unit, switch, 0)
    assert (bms.get("current"), host.read(unit, state)) == (0, [0])
    host.write(unit, switch, 1)
    assert bms.get("current") == -10
    bms.set("cell.1.voltage", 2.15)
    rig.run(2)
    assert host.read(unit, switch) + host.read(unit, state) == [1, 0]


def test_force_on_overrides_a_switch_for_300_seconds(rig, bms, host):
    put(bms, {"load": 10, "param.discharge_switch": False})
    host.write(K, 0x12E, 1)
    rig.run(100)
    assert (host.read(K, 0x12E), bms.get("current")) == ([200], -10)
    host.write(K, 0x12E, 1)
    assert host.read(K, 0x12E) == [300]
    rig.run(301)
    assert (host.read(K, 0x12E), bms.get("current")) == ([0], 0)


def test_sleep_is_in_seconds_on_d2_and_in_tens_on_81(rig, bms, host):
    for unit, register, never in ((D2, 0x8A, 0xFFFF), (K, 0x115, 0xFFFF), (K, 0x115, 6553)):
        for _ in range(2):
            host.write(unit, register, never)
            assert host.read(D2, 0x8A) == host.read(K, 0x115) == [0xFFFF]
        host.write(K, 0x115, 12)
        assert host.read(D2, 0x8A) == [120]
    rig.run(121)
    assert bms.get("mode") == "sleep"


def test_the_phone_app_sets_the_clock_without_a_byte_count(bms, host):
    assert host.exchange(bytes.fromhex("d21000d40003180b0709341cf7d8")) == rtu("d2 10 00d4 0003")
    assert bms.get("clock") == MOMENT
    assert host.read(K, 0x61, 3) == host.read(K, 0x123, 3) == [0x180B, 0x0709, 0x341C]


def test_both_forms_of_function_10_are_told_apart(bms, host):
    standard = [modbus(D2, 16, 0xA3, 1, b"\2" + mv.to_bytes(2)) for mv in range(2600, 3600)]
    ambiguous = next(frame for frame in standard if frame[-1] == 0)
    assert host.exchange(ambiguous) == rtu("d2 10 00a3 0001")
    assert host.read_bytes(D2, 0xA3, 1) == ambiguous[7:9]
    assert host.send(modbus(D2, 16, 0xA7, 1, b"\x02\x2b"), 8) == rtu("d2 10 00a7 0001")
    assert bms.get("soc") == 55.5
    bms.set("param.answers_byte_count", False)
    assert host.exchange(standard[0]) == b""


def test_the_maps_are_views_of_one_state(bms, host):
    host.write_many(K, 0x109, (280_000).to_bytes(4))
    host.write_many(K, 0x126, b"654321" + bytes([24, 2, 29, 0]))
    host.write_many(D2, 0xB9, b"Van battery".ljust(32, b"\0"))
    host.write(K, 0x116, 500)
    host.write(K, 0x11C, 77)
    bms.reboot()
    assert host.read(D2, 0x80) + host.read(D2, 0x30) + host.read(K, 0x11C) == [2800, 1400, 77]
    assert host.read_bytes(D2, 0xC9, 5) == b"654321" + bytes([24, 2, 29, 0])
    assert host.read_bytes(K, 0x19B, 6) == b"Van battery\0"
    assert (bms.get("param.production_date"), host.ask(0x53)[2:5]) == ("2024-02-29", bytes([24, 2, 29]))


@pytest.mark.parametrize(("unit", "start", "count"), [(D2, 0x97, 55), (K, 0x100, 120), (K, 0x178, 127)])
def test_writing_back_what_was_read_changes_no_setting(bms, host, unit, start, count):
    def settings():
        return host.read(K, 0x100, 120), host.read(K, 0x178, 127)

    before = settings()
    host.write_many(unit, start, host.read_bytes(unit, start, count))
    assert settings() == before


def test_a_new_board_number_applies_after_its_echo(host):
    assert host.send(modbus(K, 6, 0x100, 2), 8) == modbus(0x51, 6, 0x100, 2)
    assert host.send(modbus(K, 3, 0x100, 1) + modbus(0x82, 3, 0x100, 1), 7) == rtu("52 03 02 0002")


def test_commands(rig, bms, host):
    boots = bms.get("boots")
    assert host.send(modbus(D2, 6, 0xF0, 1), 8) == modbus(D2, 6, 0xF0, 1)
    assert bms.get("boots") == boots + 1
    assert host.exchange(modbus(K, 6, 0xF0, 7)) == b""
    assert bms.get("boots") == boots + 2
    bms.set("load", 2)
    host.write(D2, 0xF2, 1)
    assert host.read(D2, 0x29) == [30000]
    host.write(D2, 0x8C, 3600)
    host.write(D2, 0xF3, 1)
    assert host.read(D2, 0x8C) + host.read(D2, 0x29) == [3750, 29980]
    bms.set("load", None)
    assert host.send(modbus(D2, 6, 0xF1, 1), 8) == modbus(D2, 6, 0xF1, 1)
    assert bms.get("mode") == "sleep"


def record(host, back):
    data = host.read_bytes(K, 0x3000 + back, 1)
    assert len(data) == 133
    return data


def test_a_history_record_holds_the_moment_of_an_alarm(rig, bms, host):
    put(bms, {"cell.*.voltage": 3.3, "ntc.cell.1": 20, "ntc.cell.2": 22, "ntc.mos": 30, "load": 5, "clock": MOMENT})
    bms.set("cell.3.voltage", 3.7)
    rig.run(5)
    data = record(host, 1)
    assert data[2:4] + data[5:10] == bytes([1, 144, 24, 11, 7, 9, 52])
    assert struct.unpack_from(">3HxHxH", data, 13) == (268, 29950, 800, 3700, 3300)
    assert struct.unpack_from(">16H", data, 31) == (3300, 3300, 3700) + (3300,) * 5 + (0,) * 8
    assert data[95:100] + data[103:105] == bytes([60, 62, 0, 0, 70, 0, 0])
    assert record(host, 0) == data
    assert record(host, 2)[4:] == bytes(129)


def test_the_history_is_a_ring_of_400(host):
    for first in range(3000, 3405, 45):
        host.exchange(b"".join(modbus(K, 6, 0x11A, millivolts) for millivolts in range(first, first + 45)))
    newest, before, oldest = (struct.unpack_from(">H101xH2xH", record(host, back)) for back in (1, 2, 400))
    assert (newest, before, oldest) == ((4, 0x11A, 3404), (3, 0x11A, 3403), (5, 0x11A, 3005))
    assert record(host, 0) == record(host, 400)
    assert host.exchange(modbus(K, 3, 0x3000 + 401, 1)) == b""


def test_a_board_of_another_make_can_speak_daly(rig):
    bms = rig.add("yde-s03", soc=50, protocols={"uart": "daly"})
    with closing(Host(bms)) as host:
        assert sum(len(host.frames(id)) for id in (*range(0x50, 0x6B), *range(0x90, 0x99))) > 30
        assert host.read(D2, 0, 127)[0x2A] == host.read(K, 0x100, 127)[0x16] == 500
        host.write(D2, 0x8C, 3600)
    assert bms.get("param.cell_overvoltage") == 3.6


def test_a_users_file_changes_a_register_and_its_mistakes_have_a_line(rig, tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("extends: daly\nmodbus_d2:\n  registers:\n    0x1000: soh\n")
    with closing(Host(rig.add("daly-r10k", protocols={"uart": path}))) as host:
        assert host.read(D2, 0x1000) == [100]
    path.write_text(path.read_text().replace("soh", "sohh"))
    with pytest.raises(vbms.Error, match=r"mine.yaml:4: .*sohh"):
        rig.add("daly-r10k", "other", protocols={"uart": path})
