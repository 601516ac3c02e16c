"""What ports and lines of every medium have in common."""

import asyncio
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from vbms.protocols.base import CanFrame, Definition
from vbms.rig.events import Log, Traffic
from vbms.spec.board import Port as PortSpec
from vbms.spec.errors import unknown

if TYPE_CHECKING:
    from vbms.rig.board import Board


class Port:
    def __init__(self, board: "Board", spec: PortSpec, definition: Definition, traffic: Log[Traffic]) -> None:
        self.board = board
        self.spec = spec
        self.definition = definition
        self.name = f"{board.name}.{spec.name}"
        self.line: Line | None = None  # made when the port is first exposed, or joins a bus
        self._traffic = traffic

    @property
    def rate(self) -> int:
        return self.spec.rate

    def get(self, name: str) -> Any:
        """The value of `port.PORT.NAME`."""
        raise unknown(f"setting of {self.name}:", name, [])

    def set(self, name: str, value: Any) -> None:
        raise unknown(f"setting of {self.name}:", name, [])

    def save(self) -> dict[str, Any]:
        """The port's faults and settings, JSON-able."""
        return {}

    def load(self, saved: dict[str, Any]) -> None:
        """Takes what `save` gave. Raises Error for anything else."""

    def changed(self) -> None:
        """The board has slept, woken, restarted or had a parameter written."""
        if self.line:
            self.line.changed()

    def tap(self, from_board: bool, data: bytes | CanFrame, request: bytes | None = None) -> None:
        board = self.board
        self._traffic.add(
            Traffic(board.clock.seconds, time.time(), board.name, self.spec.name, from_board, data, request)
        )


class Line:
    """One port, or the several of a bus, as endpoints see it."""

    def __init__(self, name: str, ports: list[Port]) -> None:
        self.name = name
        self.ports = ports
        self.medium = ports[0].spec.medium
        self.loop = asyncio.get_running_loop()
        self._watchers: list[Callable[[], None]] = []
        self._telling = False

    @property
    def rate(self) -> int:
        return self.ports[0].rate

    @property
    def plugged(self) -> bool:
        return True

    def watch(self, changed: Callable[[], None]) -> Callable[[], None]:
        self._watchers.append(changed)
        return lambda: self._watchers.remove(changed) if changed in self._watchers else None

    def changed(self) -> None:
        # Later, because the change may come from inside a protocol that has yet to send its reply.
        if not self._telling:
            self._telling = True
            self.loop.call_soon(self._tell)

    def close(self) -> None:
        """The rig is closing."""

    def _tell(self) -> None:
        self._telling = False
        for watcher in tuple(self._watchers):
            watcher()
