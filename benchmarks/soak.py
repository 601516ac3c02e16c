"""`python -m benchmarks.soak`: long use must leave no object, byte, thread or descriptor behind. Linux only.

Each kind of work first runs a warm-up, which fills the caches and the bounded logs. What it holds after that is
compared with what it holds at the end.
"""

import asyncio
import gc
import os
import socket
import sys
import termios
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from select import select
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest import mock

import vbms
from benchmarks.measure import READ_32, connect, resident_bytes
from vbms.protocols.modbus.rtu import with_crc

Step = Callable[[], None]

_PATIENCE, _SETTLING = 60, 10  # seconds
_REQUESTS_A_CONNECTION = 50
_MODELS = ("daly-r10k", "enjie-1225", "yde-s03", "ayaa-es001", "ayaa-ef002")
_READ_SOC = bytes.fromhex("a58090080000000000000000bd")
# What may differ between two counts of a rig that holds no more than before: timers, a log's newest entries.
_SPARE_OBJECTS, _SPARE_BLOCKS = 150, 1000


class Held(NamedTuple):
    objects: int  # containers, which the garbage collector tracks
    blocks: int  # all of Python's small allocations: numbers, text and bytes too
    threads: int
    descriptors: int
    resident: int

    @property
    def leaks(self) -> bool:
        """Of a difference. The resident size is only shown, since the allocator keeps what it likes."""
        return self.objects > _SPARE_OBJECTS or self.blocks > _SPARE_BLOCKS or self.threads > 0 or self.descriptors > 0


class Work(NamedTuple):
    start: Callable[[], AbstractContextManager[Step]]
    steps: int
    warm_up: int
    each: int = 1  # requests in a step


def held() -> Held:
    gc.collect()
    gc.collect()  # the first pass may only untrack what holds no container
    sys._clear_type_cache()
    descriptors = len(os.listdir("/proc/self/fd"))
    return Held(
        len(gc.get_objects()), sys.getallocatedblocks(), threading.active_count(), descriptors, resident_bytes()
    )


def growth(work: Work, share: float = 1) -> Held:
    with work.start() as step:
        for _ in range(work.warm_up):
            step()
        before = held()
        for _ in range(round(work.steps * share)):
            step()
        # The rig notices the last host's leaving on its own thread.
        deadline = time.monotonic() + _SETTLING
        while (grown := Held(*map(int.__sub__, held(), before))).leaks and time.monotonic() < deadline:
            time.sleep(0.1)
        return grown


def _exchange(descriptor: int, request: bytes, complete: Callable[[bytes], bool]) -> None:
    os.write(descriptor, request)
    reply = b""
    while not complete(reply):
        if not (select([descriptor], [], [], _PATIENCE)[0] and (data := os.read(descriptor, 4096))):
            raise RuntimeError(f"no whole reply to {request.hex()}: {reply.hex()}")
        reply += data


@contextmanager
def _opened(address: str) -> Iterator[int]:
    if address.startswith("/"):
        descriptor = os.open(address, os.O_RDWR | os.O_NOCTTY)
        try:
            termios.tcflush(descriptor, termios.TCIFLUSH)
            yield descriptor
        finally:
            os.close(descriptor)
    else:
        with connect(address.removeprefix("socket://")) as line:
            line.setblocking(True)
            yield line.fileno()
            line.shutdown(socket.SHUT_RDWR)


def _rtu_request(number: int) -> tuple[bytes, Callable[[bytes], bool]]:
    """More different requests than any cache holds."""
    request = with_crc(bytes([1, 3, 0, number % 23, 0, 1 + number % 17]))
    return request, lambda reply: len(reply) == 5 + 2 * request[5] and reply == with_crc(reply[:-2])


def _tcp_request(number: int) -> tuple[bytes, Callable[[bytes], bool]]:
    transaction = (number % 65536).to_bytes(2)
    return transaction + READ_32[2:], lambda reply: len(reply) == 73 and reply[:2] == transaction


def _daly_request(_number: int) -> tuple[bytes, Callable[[bytes], bool]]:
    return _READ_SOC, lambda reply: len(reply) == 13 and reply[2] == 0x90


def _slcan_request(_number: int) -> tuple[bytes, Callable[[bytes], bool]]:
    return b"O\rT1890014080000000000000000\r", lambda reply: b"T189040018" in reply and reply.endswith(b"\r")


@contextmanager
def _polling(model: str, port: str, kind: str, request: Callable[[int], tuple]) -> Iterator[Step]:
    """A step is one connection. The load changes between two, so that replies are encoded afresh."""
    numbers = count()
    with vbms.Rig() as rig:
        bms = rig.add(model)
        address = bms.expose(port, kind).address

        def step() -> None:
            bms.set("load", 1 + next(numbers) % 7)
            with _opened(address) as descriptor:
                for _ in range(_REQUESTS_A_CONNECTION):
                    _exchange(descriptor, *request(next(numbers)))
            bms.get("soc")

        yield step


@contextmanager
def _bluetooth() -> Iterator[Step]:
    """bleak, in this process, so its own objects count too."""
    from bleak import BleakClient

    async def visit(address: str) -> None:
        replies: asyncio.Queue[bytearray] = asyncio.Queue()
        async with asyncio.timeout(_PATIENCE), BleakClient(address, timeout=_PATIENCE) as client:
            await client.start_notify("fff1", lambda _, data: replies.put_nowait(data))
            for _ in range(_REQUESTS_A_CONNECTION):
                await client.write_gatt_char("fff2", _READ_SOC, response=False)
                if (await replies.get())[2] != 0x90:
                    raise RuntimeError("not the reply")

    with vbms.Rig() as rig, asyncio.Runner() as runner:
        address = rig.add("daly-r10k").expose("ble").address
        with mock.patch.dict(os.environ, rig.env):
            yield lambda: runner.run(visit(address))


@contextmanager
def _rigs() -> Iterator[Step]:
    """Each with a host that is still connected when it closes, and every fifth with a state folder."""
    numbers = count()

    def step() -> None:
        number = next(numbers)
        with TemporaryDirectory() as folder, vbms.Rig(number % 2, number, None if number % 5 else folder) as rig:
            bms = rig.add(_MODELS[number // 2 % len(_MODELS)])
            bms.set("load", 5)
            rig.run(1)
            daly = rig.add("daly-r10k", "polled", soc=number % 100)
            daly.expose("can", ("slcan", "socketcand")[number % 2])
            daly.expose("ble")
            with _opened(daly.expose("uart", ("pty", "tcp", "tcp")[number % 3]).address) as descriptor:
                _exchange(descriptor, *_daly_request(number))
                daly.expose("rs485", "modbus-tcp")
                if number % 3 == 0:
                    rig.close()

    yield step


@contextmanager
def _own_boards() -> Iterator[Step]:
    """Each file has a path of its own, as under pytest's tmp_path."""
    numbers = count()

    def step() -> None:
        with TemporaryDirectory() as folder, vbms.Rig() as rig:
            (path := Path(folder, "mine.yaml")).write_text(f"extends: yde-s03\ntitle: Mine {next(numbers)}\n")
            rig.add(path).state()
            rig.restore(rig.snapshot())

    yield step


@contextmanager
def _restores() -> Iterator[Step]:
    with vbms.Rig() as rig:
        bms = rig.add("daly-r10k")
        address = bms.expose("uart", "tcp").address
        bms.set("load", 10)
        start = rig.snapshot()

        def step() -> None:
            bms.set("cell.1.voltage", 3.9)
            rig.run(3)
            rig.restore(rig.snapshot())
            rig.restore(start)
            _exchange(descriptor, *_daly_request(0))

        with _opened(address) as descriptor:
            yield step


@contextmanager
def _sets() -> Iterator[Step]:
    """A rising load brings the next deadline nearer with each step, and the paused clock lets none expire."""
    numbers = count()
    with vbms.Rig() as rig:
        bms = rig.add("daly-r10k")

        def step() -> None:
            number = next(numbers)
            bms.set("load", 1 + number / 1000)
            bms.set("ambient", 20 + number % 10)

        yield step


def _requests(model: str, port: str, kind: str, request: Callable[[int], tuple], connections: int) -> Work:
    return Work(partial(_polling, model, port, kind, request), connections, 30, _REQUESTS_A_CONNECTION)


WORK = {
    "requests over pty": _requests("daly-r10k", "uart", "pty", _daly_request, 700),
    "requests over tcp": _requests("ayaa-es001", "uart", "tcp", _rtu_request, 650),
    "requests over modbus-tcp": _requests("ayaa-es001", "uart", "modbus-tcp", _tcp_request, 650),
    "requests over slcan": _requests("daly-r10k", "can", "slcan", _slcan_request, 200),
    "requests over BLE": Work(_bluetooth, 40, 6, _REQUESTS_A_CONNECTION),
    "rigs opened and closed": Work(_rigs, 1000, 60),
    "rigs with a user's board file": Work(_own_boards, 200, 20),
    "snapshots and restores": Work(_restores, 1000, 400),
    "pairs of sets on a paused clock": Work(_sets, 5000, 1100),
}


def main() -> int:
    print("| work | size | objects | allocations | threads | descriptors | resident |")
    print("| --- " * 7 + "|")
    leaking = []
    for name, work in WORK.items():
        grown = growth(work)
        size = f"{work.steps * work.each:,}" + (f" on {work.steps:,} connections" if work.each > 1 else "")
        figures = " | ".join(f"{figure:+,}" for figure in grown[:4])
        print(f"| {name} | {size} | {figures} | {grown.resident // 1024:+,} KB |", flush=True)
        leaking += [name] * grown.leaks
    print(f"\nLeaking: {'; '.join(leaking)}" if leaking else "\nNothing leaks.")
    return bool(leaking)


if __name__ == "__main__":
    sys.exit(main())
