"""What is on its way to one host, on the wall clock."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Generic

from vbms.endpoints.base import Unit

_MOST_PIECES = 8192


class Outbox(Generic[Unit]):
    """Keeps the order, as a wire does: nothing overtakes a late reply."""

    def __init__(self, deliver: Callable[[Unit], None]) -> None:
        self._deliver: Callable[[Unit], None] = deliver
        self._queue: deque[tuple[float, Unit, Callable[[], None] | None]] | None = None  # most lines never need one
        self._timer: asyncio.TimerHandle | None = None

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def put(self, wait: float, pieces: list[tuple[float, Unit]], started: Callable[[], None] | None = None) -> None:
        """Starts in `wait` seconds, or when the line is free. Each piece comes with the pause before it.

        A host that asks faster than the line can answer loses whole replies.
        """
        if not (wait or self._queue or any(pause for pause, _ in pieces)):
            if started:
                started()
            for _, piece in pieces:
                self._deliver(piece)
            return
        queue = self._queue = self._queue or deque()
        if not pieces or len(queue) >= _MOST_PIECES:
            return
        loop = asyncio.get_running_loop()
        due = max(loop.time() + wait, queue[-1][0] if queue else 0)
        for pause, piece in pieces:
            due += pause
            queue.append((due, piece, started))
            started = None
        self._timer = self._timer or loop.call_at(queue[0][0], self._send_due)

    def clear(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._queue = None

    def _send_due(self) -> None:
        # One piece for each turn of the loop, so that pieces stay apart even when it runs late.
        assert self._queue
        _, piece, started = self._queue.popleft()
        self._timer = asyncio.get_running_loop().call_at(self._queue[0][0], self._send_due) if self._queue else None
        if started:
            started()
        self._deliver(piece)
