"""The sending half of the transport protocol, for 9 to 1785 bytes: BAM to everyone, RTS/CTS to one node."""

from collections.abc import Callable
from dataclasses import dataclass

from vbms.protocols.base import CanFrame
from vbms.protocols.j1939.identifier import EVERYONE, TRANSPORT_CONTROL, TRANSPORT_DATA, frame_of, number, pgn_bytes

MAX_BYTES = 1785
RTS, CTS, END, BAM, ABORT = 0x10, 0x11, 0x13, 0x20, 0xFF

_NO_RESOURCES, _TIMEOUT, _BAD_SEQUENCE = 2, 3, 7
_PRIORITY = 7
_BAM_GAP = 0.05
_ANSWER_TIME = 1.25
_HOLD_TIME = 1.05


@dataclass
class _Transfer:
    pgn: int
    packets: list[bytes]
    deadline: float
    waiting: list[int]  # the groups that follow to the same destination, each at most once
    sent: int = 0  # packets of a BAM


class Transport:
    """One transfer at a time to each destination. A group that had to wait is encoded when its turn comes."""

    def __init__(self, source: int, start: Callable[[int, int, float], list[CanFrame]]) -> None:
        """`start(pgn, destination, now)` sends a group whose turn has come, through `begin` if it is still long."""
        self.source = source
        self._start = start
        self._transfers: dict[int, _Transfer] = {}

    def due(self) -> float | None:
        return min((transfer.deadline for transfer in self._transfers.values()), default=None)

    def begin(self, pgn: int, data: bytes, destination: int, now: float) -> list[CanFrame]:
        if current := self._transfers.get(destination):
            current.waiting = current.waiting if pgn in current.waiting else [*current.waiting, pgn]
            return []
        packets = [bytes([1 + at // 7]) + data[at : at + 7] for at in range(0, len(data), 7)]
        kind, wait = (BAM, _BAM_GAP) if destination == EVERYONE else (RTS, _ANSWER_TIME)
        self._transfers[destination] = _Transfer(pgn, packets, now + wait, [])
        return [self._control(destination, pgn, kind, len(data) & 0xFF, len(data) >> 8, len(packets))]

    def poll(self, now: float) -> list[CanFrame]:
        frames = []
        for destination, transfer in [item for item in self._transfers.items() if item[1].deadline <= now]:
            if destination != EVERYONE:
                del transfer.waiting[:-1]  # or a host that comes back would wait out each of its old requests
                frames += self._abort(destination, _TIMEOUT, now)
            elif transfer.sent < len(transfer.packets):
                frames.append(self._packet(EVERYONE, transfer.packets[transfer.sent]))
                transfer.sent += 1
                transfer.deadline = now + _BAM_GAP
            else:
                frames += self._finish(EVERYONE, now)
        return frames

    def receive(self, peer: int, data: bytes, now: float) -> list[CanFrame]:
        """Takes the 8 bytes of a TP.CM that is addressed to this node."""
        kind, pgn, transfer = data[0], number(data[5:]), self._transfers.get(peer)
        if kind == RTS:  # no long message means anything to the board
            return [self._control(peer, pgn, ABORT, _NO_RESOURCES)]
        if transfer is None or transfer.pgn != pgn:
            return []
        if kind in (END, ABORT):
            return self._finish(peer, now)
        if kind != CTS:
            return []
        count, first = data[1:3]
        if count and not 1 <= first <= len(transfer.packets):
            return self._abort(peer, _BAD_SEQUENCE, now)
        transfer.deadline = now + (_ANSWER_TIME if count else _HOLD_TIME)
        return [self._packet(peer, packet) for packet in transfer.packets[first - 1 :][:count]]

    def _abort(self, peer: int, reason: int, now: float) -> list[CanFrame]:
        return [self._control(peer, self._transfers[peer].pgn, ABORT, reason), *self._finish(peer, now)]

    def _finish(self, destination: int, now: float) -> list[CanFrame]:
        waiting = self._transfers.pop(destination).waiting
        return [frame for pgn in waiting for frame in self._start(pgn, destination, now)]

    def _control(self, destination: int, pgn: int, *fields: int) -> CanFrame:
        data = bytes(fields).ljust(5, b"\xff") + pgn_bytes(pgn)
        return frame_of(TRANSPORT_CONTROL, self.source, data, destination, _PRIORITY)

    def _packet(self, destination: int, packet: bytes) -> CanFrame:
        return frame_of(TRANSPORT_DATA, self.source, packet, destination, _PRIORITY)
