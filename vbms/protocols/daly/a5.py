"""The A5 protocol: frames of 13 bytes, both ways."""

from typing import Any

from vbms.protocols.daly import ids
from vbms.protocols.daly.view import View

START = 0xA5
SIZE = 13
APP = 0x80  # the address of the Bluetooth app, which every board number answers
_ASKED_AS = 0x3F  # plus the board number


def frame(address: int, id: int, data: bytes) -> bytes:
    body = bytes((START, address, id, 8)) + data
    return body + bytes((sum(body) & 0xFF,))


def measure(data: bytes) -> int | None:
    """The length of the sound frame that `data` starts with: 0 if there is none, and None if more bytes may tell."""
    if len(data) > 3 and data[3] != 8:
        return 0
    if len(data) < SIZE:
        return None
    return SIZE if sum(data[: SIZE - 1]) & 0xFF == data[SIZE - 1] else 0


def describe(data: bytes, reply: bool) -> dict[str, Any]:
    return {"protocol": "A5", "address": f"{data[1]:02X}"} | ids.describe(data[2], data[4:12], reply)


class A5:
    def __init__(self, board: View) -> None:
        self._board = board
        self._responder = ids.Responder(board)

    def is_asked(self, request: bytes) -> bool:
        board = self._board
        if not board.get("param.answers_a5"):
            return False
        if request[1] == APP:
            return bool(board.get("param.answers_address_80"))
        return bool(request[1] == _ASKED_AS + board.get("param.address"))

    def only_reads(self, request: bytes) -> bool:
        return request[2] in ids.READS

    def answer(self, request: bytes) -> list[bytes]:
        address, id = self._board.get("param.address"), request[2]
        return [frame(address, id, data) for data in self._responder.answer(id, request[4:12])]
