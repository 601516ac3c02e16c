"""The physics of a wire: how long frames take, and what is left when two boards talk at once."""

from typing import Generic, NamedTuple, TypeVar

from vbms.endpoints.wire_faults import Piece
from vbms.protocols.base import CanFrame

Sender = TypeVar("Sender")
_BITS_PER_BYTE = 10  # 8N1
_ADAPTER_LATENCY = 0.004  # assumed: how often a USB adapter hands over what it has received


class Burst(NamedTuple, Generic[Sender]):
    """One board's reply, and the seconds from the request to its start."""

    start: float
    frames: list[bytes]
    sender: Sender


def serial_time(count: int, baud: int) -> float:
    return count * _BITS_PER_BYTE / baud


def can_time(frame: CanFrame, bitrate: int) -> float:
    """With the space after the frame, and without stuff bits."""
    return ((67 if frame.extended else 47) + 8 * len(frame.data)) / bitrate


def paced(pieces: list[Piece], baud: int, *, whole: bool) -> list[Piece]:
    """Bytes arrive a few at a time, as the line carries them. With `whole`, each piece waits for its last byte."""
    slow = []
    for pause, data in pieces:
        size = len(data) if whole else max(int(_ADAPTER_LATENCY / serial_time(1, baud)), 1)
        for offset in range(0, len(data), size):
            part = data[offset : offset + size]
            slow.append(((0.0 if offset else pause) + serial_time(len(part), baud), part))
    return slow


def collide(bursts: list[Burst[Sender]], baud: int) -> list[Burst[Sender]]:
    """What a host hears of the replies to one request. Those that overlap on the wire spoil each other."""
    heard: list[Burst[Sender]] = []
    for burst in sorted(bursts, key=lambda burst: burst.start):
        first = b"".join(heard[-1].frames) if heard else b""
        later = int((burst.start - heard[-1].start) / serial_time(1, baud)) if heard else 0
        if later < len(first):
            heard[-1] = heard[-1]._replace(frames=[_overlay(first, b"".join(burst.frames), later)])
        else:
            heard.append(burst)
    return heard


def _overlay(first: bytes, second: bytes, later: int) -> bytes:
    """A zero from either driver wins. No two boards start in step, so even equal replies come out as rubbish."""
    size = max(len(first), later + len(second))
    out_of_step = int.from_bytes((b"\xff" * later + second).ljust(size, b"\xff"), "little") << 3 | 0b111
    return (int.from_bytes(first.ljust(size, b"\xff"), "little") & out_of_step).to_bytes(size, "little")
