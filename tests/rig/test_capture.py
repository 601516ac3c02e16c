import asyncio
import subprocess
import sys

import can
import pytest

import vbms
from tests import needs
from tests.endpoints.serial_host import SUMMARY, Host, rtu
from vbms.rig.ports.capture import attach_capture
from vbms.rig.rig import bench_of


def dissect(path, *fields):
    """A row for each packet, from a Wireshark with no settings."""
    command = [needs.tool("tshark"), "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, env={"HOME": str(path.parent)})
    return [tuple(line.split("\t")) for line in output.stdout.splitlines()]


def ask_over_can(endpoint):
    with can.Bus(**endpoint.bus_args) as bus:
        bus.send(can.Message(arbitration_id=0x123, is_extended_id=False, is_remote_frame=True))
        bus.send(can.Message(arbitration_id=0x18900140, data=bytes(8)))
        return bytes(bus.recv(20).data)


def test_wireshark_dissects_modbus_can_and_other_serial(tmp_path):
    path = tmp_path / "traffic.pcapng"
    with vbms.Rig() as rig:
        close = attach_capture(bench_of(rig), path)
        yde = rig.add("yde-s03", name="yde", soc=80)
        rig.add("daly-r10k", name="left", address=1)
        rig.add("daly-r10k", name="right", address=2)
        yde.set("port.uart.fault.delay", "50 ms")
        with Host(yde.expose("uart").address) as host:
            host.ask(rtu("01 04 0000 0001"), 7)
        rig["left"].set("port.rs485.fault.truncate", {"bytes": 4})
        with Host(rig.bus("left.rs485", "right.rs485").expose().address) as host:
            serial_reply = host.ask(SUMMARY, 9)
        can_reply = ask_over_can(rig.bus("left.can", "right.can").expose("virtual"))
    close()
    fields = "frame.interface_name", "frame.packet_flags_direction", "modbus.func_code", "modbus.regval_uint16"
    rows = dissect(
        path, *fields, "can.id", "can.flags.rtr", "data.data", "_ws.malformed", "_ws.col.Protocol", "frame.time_delta"
    )
    sent, received = "0x00000002", "0x00000001"
    assert [tuple(filter(None, row[:-2])) for row in rows] == [
        ("yde.uart", sent, "4"),
        ("yde.uart", received, "4", "8000"),
        ("bus1", sent, SUMMARY.hex()),
        ("bus1", received, serial_reply.hex()),
        ("bus2", sent, str(0x123), "1"),
        ("bus2", sent, str(0x18900140), "0", "00" * 8),
        ("bus2", received, str(0x18904001), "0", can_reply.hex()),
    ]
    assert [row[-2] for row in rows[::2]] == ["Modbus RTU", "Serial", "CAN", "CAN"]
    assert float(rows[1][-1]) >= 0.049


def test_wireshark_dissects_hci_down_to_the_reply(tmp_path):
    from tests.endpoints.ble.hosts import READ_SOC, ask, asynchronous, on_air, subscribed

    path, replies = tmp_path / "ble.pcapng", []

    @asynchronous
    async def talk():
        with vbms.Rig() as rig:
            close = attach_capture(bench_of(rig), path)
            async with subscribed(on_air(rig, "daly-r10k")[1]) as (client, heard):
                replies.extend(await ask(client, heard, READ_SOC, 13))
            await asyncio.to_thread(close)

    talk()
    rows = dissect(path, "hci_h4.direction", "btatt.opcode", "btatt.value", "_ws.malformed")
    assert ("0x00", "0x12", READ_SOC.hex(), "") in rows  # a write request, sent
    assert ("0x01", "0x1b", replies[0].hex(), "") in rows  # a notification, received
    assert not any(row[3] for row in rows)


@pytest.mark.parametrize("suffix", [".asc", ".BLF", ".csv", ".log", ".trc"])
def test_python_can_reads_its_logs_back(tmp_path, suffix):
    path = tmp_path / f"traffic{suffix}"
    with vbms.Rig() as rig:
        close = attach_capture(bench_of(rig), path)
        bms = rig.add("daly-r10k")
        with Host(bms.expose("uart").address) as host:
            host.ask(SUMMARY)
        reply = ask_over_can(bms.expose("can", "virtual"))
        close()
        ask_over_can(bms.expose("can", "virtual"))
        close()
    with can.LogReader(path) as log:
        frames = [(frame.arbitration_id, bytes(frame.data)) for frame in log if not frame.is_remote_frame]
    assert frames == [(0x18900140, bytes(8)), (0x18904001, reply)]


@pytest.mark.parametrize(
    ("name", "message"), [("notes.pcap", r"did you mean '\.pcapng'"), ("missing/a.pcapng", "No such file or directory")]
)
def test_a_bad_path_is_refused_and_nothing_is_lost(tmp_path, name, message):
    (tmp_path / "notes.pcap").write_text("mine")
    with vbms.Rig() as rig, pytest.raises(vbms.Error, match=message):
        attach_capture(bench_of(rig), tmp_path / name)
    assert (tmp_path / "notes.pcap").read_text() == "mine"


def test_a_file_that_cannot_grow_ends_the_capture_and_not_the_rig(tmp_path):
    script = f"""
import resource, vbms
from tests.endpoints.serial_host import SUMMARY, Host, is_a5
from vbms.rig.ports.capture import attach_capture
from vbms.rig.rig import bench_of
with vbms.Rig() as rig, Host(rig.add("daly-r10k").expose("uart").address) as host:
    close = attach_capture(bench_of(rig), {str(tmp_path / "full.pcapng")!r})
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
    assert all(is_a5(host.ask(SUMMARY)) for _ in range(20))
    close()
"""
    result = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, cwd=needs.ROOT)
    assert result.stderr.endswith("full.pcapng: File too large\n")
    assert "vbms.Error: cannot write the capture" in result.stderr
