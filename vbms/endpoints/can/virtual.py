"""python-can's virtual bus, for a host in this process."""

import asyncio
import itertools
import queue
from collections.abc import Callable
from contextlib import suppress
from typing import cast

import can
from can.interfaces.virtual import VirtualBus, channels_lock

from vbms.endpoints.base import Line, Shared
from vbms.endpoints.can.base import CanTransport
from vbms.endpoints.can.messages import to_frame, to_message
from vbms.protocols.base import CanFrame

BACKLOG = 4096  # frames that wait for a host; older ones make way
_BATCH = 64  # frames taken in one turn of the loop
_channel_numbers = itertools.count(1)


class _Inbox(queue.Queue[can.Message]):
    """Wakes the event loop, which spares a thread that waits on the bus. A full one holds up a flooding host."""

    def __init__(self, arrived: Callable[[], None]) -> None:
        super().__init__(BACKLOG)
        self._arrived = arrived

    def put(self, item: can.Message, block: bool = True, timeout: float | None = None) -> None:
        super().put(item, block, timeout)
        self._arrived()

    def abandon(self) -> None:
        """Lets go of any host that waits for room."""
        with self.not_full:
            self.queue.clear()
            self.not_full.notify_all()


class Virtual(CanTransport):
    def __init__(self, line: Line[CanFrame], channel: str) -> None:
        self.address = channel
        self.bus_args = {"interface": "virtual", "channel": channel}
        self._loop = asyncio.get_running_loop()
        self._woken = self._closed = False
        self._inbox = _Inbox(self._wake)
        # can.Bus turns a channel such as "0" into a number, and that is then the name that hosts meet at.
        self._bus = VirtualBus(cast(str, can.util.cast_from_string(channel)))
        with channels_lock:
            self._bus.channel[self._bus.channel.index(self._bus.queue)] = self._inbox
            self._bus.queue = self._inbox
        self._connection = line.connect(self._deliver)

    async def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._connection.close()
            self._bus.shutdown()
            self._inbox.abandon()

    def _wake(self) -> None:
        if not self._woken:
            self._woken = True
            with suppress(RuntimeError):  # the rig has just closed
                self._loop.call_soon_threadsafe(self._take)

    def _take(self) -> None:
        self._woken = False
        for _ in range(_BATCH):
            if self._closed or self._inbox.empty():
                return
            if frame := to_frame(self._inbox.get_nowait()):
                self._connection.send(frame, None)
        self._wake()

    def _deliver(self, frame: CanFrame) -> None:
        # A host's queue has no limit unless the host gave it one.
        for waiting in list(self._bus.channel):
            if not isinstance(waiting, _Inbox) and waiting.qsize() >= (waiting.maxsize or BACKLOG):
                with suppress(queue.Empty):
                    waiting.get_nowait()
        with suppress(can.CanOperationError):
            self._bus.send(to_message(frame), timeout=0)


async def open_transport(line: Line[CanFrame], argument: str | None, shared: Shared) -> Virtual:
    return Virtual(line, argument or f"vbms-{next(_channel_numbers)}")
