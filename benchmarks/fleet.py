"""A fleet in real time, and how cost grows with boards, cells and virtual time."""

import gc
import os
import resource
import time
from collections.abc import Iterator

import vbms
from benchmarks.measure import Row, cpu_seconds, in_a_new_process, medians, resident_bytes
from vbms.protocols.modbus.rtu import with_crc

_POLL = with_crc(bytes.fromhex("01 03 0000 0020"))
_REPLY_SIZE = 5 + 64
_SECONDS = 10
_TURNS_A_SECOND = 10


def live_fleet(count: int, spread: float) -> tuple[float, float, float]:
    """The share of a core, the bytes a board, and the wall seconds taken for each second of the schedule.

    The share includes the host: it runs in this process, sets each load, and polls each board's own pty.
    """
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))
    with vbms.Rig() as rig:
        rig.add("yde-s03").expose("uart")
        gc.collect()
        before = resident_bytes()
        boards = [rig.add("yde-s03", f"b{number}", cells=16, spread=spread) for number in range(count)]
        hosts = [os.open(board.expose("uart").address, os.O_RDWR | os.O_NOCTTY) for board in boards]
        rig.speed = 1
        start, cpu = time.monotonic(), time.process_time()
        for turn in range(_SECONDS * _TURNS_A_SECOND):
            time.sleep(max(start + turn / _TURNS_A_SECOND - time.monotonic(), 0))
            # A board's poll comes half a second after its load, so that it shares no work with it.
            for board in boards[turn % _TURNS_A_SECOND :: _TURNS_A_SECOND]:
                board.set("load", 5 + turn * 7 % 40)
            polled = hosts[(turn + _TURNS_A_SECOND // 2) % _TURNS_A_SECOND :: _TURNS_A_SECOND]
            for host in polled:
                os.write(host, _POLL)
            for host in polled:
                reply = b""
                while len(reply) < _REPLY_SIZE:
                    reply += os.read(host, 256)
        wall = max(time.monotonic() - start, _SECONDS)
        return (time.process_time() - cpu) / _SECONDS, (resident_bytes() - before) / count, wall / _SECONDS


def fleet() -> Iterator[Row]:
    for spread in (0, 2):
        share, size, pace = in_a_new_process(__name__, "live_fleet", 1000, spread)
        work = f"1,000 16S boards in real time, each with a new load and a poll a second, `spread={spread}`"
        late = f", {pace:.1f} s a second" if pace > 1.02 else ""
        figures = f"{share:.2f} of a core, {size / 1000:.0f} KB a board{late}"
        yield Row(work, figures, "", "0.5 of a core, 200 KB", share <= 0.5 and size <= 200_000)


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
