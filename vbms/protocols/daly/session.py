"""One link that carries A5, D2 and 81. The first byte of a frame tells them apart."""

import re

from vbms.protocols.base import Device, SerialSession
from vbms.protocols.daly import a5, slaves
from vbms.protocols.daly.view import View
from vbms.protocols.modbus.registers import RegisterMap

_START = re.compile(rb"[\x81-\xa5\xd2]")
_REMEMBERED_REPLIES = 64


def split(stream: bytes, quiet: bool) -> tuple[list[bytes], bytes]:
    """The sound requests, and the end of the stream if more bytes may make it one.

    One byte is dropped wherever no request starts, so a good one is found behind any damage.
    """
    requests: list[bytes] = []
    position = 0
    while start := _START.search(stream, position):
        position = start.start()
        window = stream[position : position + slaves.LONGEST_REQUEST]
        size = a5.measure(window) if window[0] == a5.START else slaves.measure(window, quiet)
        if size is None and not quiet:
            return requests, window
        if size:
            requests.append(window[:size])
        position += size or 1
    return requests, b""


class Session(SerialSession):
    def __init__(self, device: Device, map_d2: RegisterMap, map_81: RegisterMap) -> None:
        self._board = board = View(device)
        self._a5 = a5.A5(board)
        self._d2 = slaves.SlaveD2(board, map_d2)
        self._81 = slaves.Slave81(board, map_81)
        self._held = b""
        self._replies: dict[bytes, list[bytes]] = {}
        self._revision: int | None = None

    @property
    def pending(self) -> bool:
        return bool(self._held)

    def receive(self, data: bytes) -> list[bytes]:
        return self._scan(self._held + data, quiet=False)

    def silence(self) -> list[bytes]:
        return self._scan(self._held, quiet=True)

    def asleep(self, data: bytes) -> list[bytes]:
        self._held = b""
        return [data] if self._board.get("param.echo_asleep") else []

    def _scan(self, stream: bytes, quiet: bool) -> list[bytes]:
        requests, self._held = split(stream, quiet)
        return [reply for request in requests for reply in self._answer(request)]

    def _answer(self, request: bytes) -> list[bytes]:
        board = self._board
        if request in self._replies and board.revision == self._revision:
            board.heard()
            return self._replies[request]
        protocol = self._a5 if request[0] == a5.START else self._d2 if request[0] == slaves.D2 else self._81
        if not protocol.is_asked(request):
            return []
        board.heard()
        replies = self._with_unasked_status(protocol.answer(request))
        if protocol.only_reads(request):
            if board.revision != self._revision or len(self._replies) >= _REMEMBERED_REPLIES:
                self._replies, self._revision = {}, board.revision
            self._replies[request] = replies
        return replies

    def _with_unasked_status(self, replies: list[bytes]) -> list[bytes]:
        place = self._board.get("param.unasked_status")
        if not replies or place not in ("before", "after"):
            return replies
        status = (self._d2 if self._board.get("param.answers_d2") else self._81).status()
        return [status, *replies] if place == "before" else [*replies, status]
