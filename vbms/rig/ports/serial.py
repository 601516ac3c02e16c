"""Byte streams: UART, RS485, and the link behind a Bluetooth module."""

import asyncio
from collections.abc import Callable

from vbms.endpoints.base import Connection
from vbms.protocols.base import SerialDefinition
from vbms.rig.ports.base import Line, Port

_SILENCE = 0.05  # wall seconds without a byte that end a frame


class SerialLine(Line):
    def connect(self, deliver: Callable[[bytes], None]) -> Connection[bytes]:
        conversations = [_Conversation(port, deliver, self.loop) for port in self.ports]

        def send(data: bytes, _rate: int | None) -> None:
            for conversation in conversations:
                conversation.receive(data)

        def close() -> None:
            for conversation in conversations:
                conversation.close()

        return Connection(send, close)


class _Conversation:
    """One host with one board."""

    def __init__(self, port: Port, deliver: Callable[[bytes], None], loop: asyncio.AbstractEventLoop) -> None:
        assert isinstance(port.definition, SerialDefinition)
        self._port = port
        self._session = port.definition.open(port.board)
        self._deliver = deliver
        self._loop = loop
        self._silence: asyncio.TimerHandle | None = None

    def receive(self, data: bytes) -> None:
        board = self._port.board
        self.close()
        board.clock.sync()
        self._port.tap(False, data)
        if board.answers:
            losses = board.power_losses
            replies = self._session.receive(data)
            self._reply(replies if board.power_losses == losses else [], data)
        elif board.hung_at is None:
            self._reply(self._session.asleep(data), data)
            board.pulse(f"traffic.{self._port.spec.name}")
        if self._session.pending:
            self._silence = self._loop.call_later(_SILENCE, lambda: self._reply(self._session.silence(), data))

    def close(self) -> None:
        if self._silence:
            self._silence.cancel()
            self._silence = None

    def _reply(self, frames: list[bytes], request: bytes) -> None:
        for frame in frames:
            self._port.tap(True, frame, request)
            self._deliver(frame)
