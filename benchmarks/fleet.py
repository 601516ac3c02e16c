"""A fleet in real time, and how cost grows with boards, cells and virtual time."""

import os
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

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


def _poll_for_a_while(addresses: list[str], each_turn: Callable[[int], None]) -> float:
    """Polls each board once a second, in ten turns. Returns the wall seconds that a second's polls took."""
    hosts = [os.open(address, os.O_RDWR | os.O_NOCTTY) for address in addresses]
    start = time.monotonic()
    for turn in range(_SECONDS * _TURNS_A_SECOND):
        time.sleep(max(start + turn / _TURNS_A_SECOND - time.monotonic(), 0))
        each_turn(turn)
        polled = hosts[(turn + _TURNS_A_SECOND // 2) % _TURNS_A_SECOND :: _TURNS_A_SECOND]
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
                    pace = _poll_for_a_while([ports["uart"] for ports in addresses], lambda _: None)
                    share = (process_cpu_seconds(pid) - cpu) / _SECONDS
                sizes.append(resident_bytes(pid))
    return share, (sizes[1] - sizes[0]) / count, pace


def scripted_fleet(count: int, spread: float) -> tuple[float, float, float]:
    """The same for one process that holds the rig, calls `set` for each load, and is the host too."""
    _allow_descriptors()
    with vbms.Rig() as rig:
        rig.add("yde-s03").expose("uart")
        before = resident_bytes()
        boards = [rig.add("yde-s03", f"b{number}", cells=16, spread=spread) for number in range(count)]
        addresses = [board.expose("uart").address for board in boards]

        def set_loads(turn: int) -> None:
            for board in boards[turn % _TURNS_A_SECOND :: _TURNS_A_SECOND]:
                board.set("load", 5 + turn * 7 % 40)

        rig.speed, cpu = 1, time.process_time()
        pace = _poll_for_a_while(addresses, set_loads)
        return (time.process_time() - cpu) / _SECONDS, (resident_bytes() - before) / count, pace


def fleet() -> Iterator[Row]:
    for way, how, spread in (
        ("served_fleet", "`vbms run`", 0),
        ("served_fleet", "`vbms run`, `spread=2`", 2),
        ("scripted_fleet", "from Python, the host's own work included", 0),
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


def daily_cycles(days: int) -> tuple[float, float]:
    """CPU seconds a day, and the bytes that memory grows by after the first tenth of the days."""
    with vbms.Rig() as rig:
        bms = rig.add("daly-r10k", soc=90)

        def cycle(count: int) -> None:
            for _ in range(count):
                for load, charger in ((5, None), (None, {"voltage": 29.2, "current": 10})):
                    bms.set("load", load)
                    bms.set("charger", charger)
                    rig.run("12 h")

        seconds = cpu_seconds(lambda: cycle(days // 10))
        before = resident_bytes()
        seconds += cpu_seconds(lambda: cycle(days - days // 10))
        return seconds / days, resident_bytes() - before


def scaling() -> Iterator[Row]:
    def growth(work: str, small: float, large: float, unit: str, memory: str = "") -> Row:
        figures = f"{small * 1e3:.2f} ms, then {large * 1e3:.2f} ms {unit}{memory}"
        return Row(
            work, figures, f"{10 * large / small:.1f}× the CPU time for 10× the size", "about 10×", large < 1.3 * small
        )

    (small, few), (large, many) = (in_a_new_process(__name__, "paused_fleet", count, 16, 5) for count in (1000, 10_000))
    memory = f"; {few / 1000:.0f} KB, then {many / 1000:.0f} KB a board"
    yield growth("1,000, then 10,000 boards", small, large, "a board and second", memory)
    small, large = medians(3, *(lambda cells=cells: paused_fleet(100, cells, 10)[0] for cells in (3, 30)))
    yield growth("3, then 30 cells", small / 3, large / 30, "a cell and second")
    (small, _), (large, grown) = (in_a_new_process(__name__, "daily_cycles", days) for days in (365, 3650))
    yield growth(
        "1, then 10 years of daily cycles", small, large, "a day", f"; {grown / 1000:.0f} KB more after year 1"
    )
