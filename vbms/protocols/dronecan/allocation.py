"""Asks an allocator for a node id, a third of the unique id at a time."""

from random import Random

from vbms.protocols.dronecan.transport import Header
from vbms.protocols.dronecan.types import ALLOCATION

_BYTES_A_REQUEST = 6
_PRIORITY = 30
_LONGEST_FOLLOW_UP = (
    0.2  # 0.4 s is allowed, but an allocator forgets after 0.5 s and a busy computer adds its own delay
)


class Allocatee:
    def __init__(self, unique_id: bytes, now: float) -> None:
        self._unique_id = unique_id
        self._random = Random(unique_id)
        self._start_over(now)

    def request(self, now: float) -> tuple[Header, bytes]:
        """The next request. If nothing answers it, the one after starts from the beginning."""
        part = self._unique_id[self._confirmed :][:_BYTES_A_REQUEST]
        payload = bytes([self._confirmed == 0]) + part
        self._start_over(now)
        return Header(ALLOCATION, 0, priority=_PRIORITY, discriminator=self._random.getrandbits(14)), payload

    def hear(self, source: int, payload: bytes, now: float) -> int:
        """Takes any Allocation message. Returns the node id that it grants us, or 0."""
        self._start_over(now)
        echo = payload[1:]
        if not (source and echo and self._unique_id.startswith(echo)):
            return 0
        if echo == self._unique_id:
            return payload[0] >> 1
        self._confirmed, self.due = len(echo), now + self._random.uniform(0, _LONGEST_FOLLOW_UP)
        return 0

    def _start_over(self, now: float) -> None:
        self._confirmed = 0
        self.due = now + self._random.uniform(0.6, 1.0)
