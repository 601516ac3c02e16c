"""A fleet in real time, and how cost grows with boards, cells and virtual time."""

import os
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import vbms
from benchmarks.measure import (
    Row,
    cpu_seconds,
    in_a_new_process,
    medians,
    process_cpu_seconds,
    resident_bytes,
    vbms_run,
)
from vbms.protocols.modbus.rtu import with_crc

T = TypeVar("T")
_POLL = with_crc(bytes.fromhex("01 03 0000 0020"))
_REPLY_SIZE = 5 + 64
_SECONDS = 10
_TURNS_A_SECOND = 10
_SCENARIO = """
boards:
  b: {{model: yde-s03, cells: 16, count: {count}, spread: {spread}, expose: {{uart: pty}}}}
steps:
  - repeat:
      times: 1000
      steps: [set: {{b.load: 5}}, run: 1 s, set: {{b.load: 33}}, run: 1 s, set: {{b.load: 19}}, run: 1 s]
"""


def _turns(items: list[T]) -> Iterator[tuple[int, list[T]]]:
    """Gives each item once a second, in ten turns."""
    start = time.monotonic()
    for turn in range(_SECONDS * _TURNS_A_SECOND):
        time.sleep(max(start + turn / _TURNS_A_SECOND - time.monotonic(), 0))
        yield turn, items[turn % _TURNS_A_SECOND :: _TURNS_A_SECOND]


def poll(addresses: list[str]) -> float:
    """The host: it reads 32 registers of each board. Returns the wall seconds that a second's polls took."""
    hosts = [os.open(address, os.O_RDWR | os.O_NOCTTY) for address in addresses]
    start = time.monotonic()
    for _, polled in _turns(hosts):
        for host in polled:
            os.write(host, _POLL)
        for host in polled:
            reply = b""
            while len(reply) < _REPLY_SIZE:
                reply += os.read(host, 256)
    return max(time.monotonic() - start, _SECONDS) / _SECONDS


def _allow_descriptors() -> None:
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))


def served_fleet(count: int, spread: float) -> tuple[float, float, float]:
    """The share of a core, the bytes a board, and the pace, of `vbms run` with a scenario that sets the loads."""
    _allow_descriptors()
    with tempfile.TemporaryDirectory() as folder:
        sizes = []
        for boards in (1, count):
            path = Path(folder, "fleet.yaml")
            path.write_text(_SCENARIO.format(count=boards, spread=spread))
            with vbms_run(str(path)) as (pid, addresses):
                if boards == count:
                    cpu = process_cpu_seconds(pid)
                    pace = poll([ports["uart"] for ports in addresses])
                    share = (process_cpu_seconds(pid) - cpu) / _SECONDS
                sizes.append(resident_bytes(pid))
    return share, (sizes[1] - sizes[0]) / count, pace


def scripted_fleet(count: int, spread: float) -> tuple[float, float, float]:
    """The same for a program that holds the rig and calls `set` for each load."""
    _allow_descriptors()
    with vbms.Rig() as rig:
        rig.add("yde-s03").expose("uart")
        before = resident_bytes()
        boards = [rig.add("yde-s03", f"b{number}", cells=16, spread=spread) for number in range(count)]
        addresses = [board.expose("uart").address for board in boards]
        rig.speed, cpu = 1, time.process_time()
        with ThreadPoolExecutor(1) as pool:
            pace = pool.submit(in_a_new_process, __name__, "poll", addresses)
            for turn, changed in _turns(boards):
                for board in changed:
                    board.set("load", 5 + turn * 7 % 40)
        return (time.process_time() - cpu) / _SECONDS, (resident_bytes() - before) / count, pace.result()


def fleet() -> Iterator[Row]:
    for way, how, spread in (
        ("served_fleet", "`vbms run`", 0),
        ("served_fleet", "`vbms run`, `spread=2`", 2),
        ("scripted_fleet", "`set` from Python", 0),
    ):
        share, size, pace = sorted(in_a_new_process(__name__, way, 1000, spread) for _ in range(3))[1]
        work = f"1,000 16S boards in real time, each with a new load and a poll a second: {how}"
        late = f", {pace:.1f} s a second" if pace > 1.02 else ""
        figures = f"{share:.2f} of a core, {size / 1000:.0f} KB a board{late}"
        yield Row(work, figures, "", "0.5 of a core, 200 KB", share <= 0.5 and size <= 200_000 and not late)


def paused_fleet(count: int, cells: int, seconds: int) -> tuple[float, float]:
    """CPU seconds for each board and virtual second, and bytes a board."""
    with vbms.Rig() as rig:
        rig.add("yde-s03", cells=cells)
        before = resident_bytes()
        boards = [rig.add("yde-s03", f"b{number}", cells=cells, spread=2) for number in range(count)]

        def work() -> None:
            for second in range(seconds):
                for board in boards:
                    board.set("load", 5 + second * 7 % 40)
                rig.run(1)
                for board in boards:
                    board.get("cell.*.voltage")

        return cpu_seconds(work) / count / seconds, (resident_bytes() - before) / count


def weekly_cycles() -> tuple[float, float, float]:
    """CPU seconds a year in the first year and over ten, and the bytes that memory grows by after the first."""
    with vbms.Rig() as rig:
        bms = rig.add("daly-r10k", soc=90)

        def year() -> None:
            for _ in range(52):
                for name, value in (("load", 5), ("charger", {"voltage": 29.2, "current": 10})):
                    bms.set(name, value)
                    rig.run("12 h")
                    bms.set(name, None)
                rig.run("6 d")

        first = cpu_seconds(year)
        before = resident_bytes()
        rest = sum(cpu_seconds(year) for _ in range(9))
        return first, (first + rest) / 10, resident_bytes() - before


def scaling() -> Iterator[Row]:
    def growth(work: str, small: float, large: float, unit: str, memory: str = "") -> Row:
        figures = f"{small * 1e3:,.2f} ms, then {large * 1e3:,.2f} ms {unit}{memory}"
        return Row(
            work,
            figures,
            f"{10 * large / small:.1f}× the CPU time for 10× the size",
            "at most 13×",
            large < 1.3 * small,
        )

    (small, few), (large, many) = (in_a_new_process(__name__, "paused_fleet", count, 16, 5) for count in (1000, 10_000))
    memory = f"; {few / 1000:.0f} KB, then {many / 1000:.0f} KB a board"
    yield growth("1,000, then 10,000 boards", small, large, "a board and second", memory)
    small, large = medians(3, *(lambda cells=cells: paused_fleet(100, cells, 10)[0] for cells in (3, 30)))
    yield growth("3, then 30 cells", small / 3, large / 30, "a cell and second")
    small, large, grown = sorted(in_a_new_process(__name__, "weekly_cycles") for _ in range(3))[1]
    memory = f"; {grown / 1000:.0f} KB more after the first"
    yield growth("1, then 10 years of weekly cycles", small, large, "a year", memory)
