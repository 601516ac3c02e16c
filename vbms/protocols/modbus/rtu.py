"""Modbus RTU frames: a unit address, a request or reply, and a CRC."""

READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY = 3, 4, 6, 16
READS = (READ_HOLDING, READ_INPUT)
EXCEPTION = 0x80  # added to the function
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
EXCEPTIONS = {1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure"}
BROADCAST = 0
MAX_READ, MAX_WRITE = 125, 123  # registers
MAX_FRAME = 256
_MAX_NOISE = 4


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def crc16(data: bytes | bytearray) -> int:
    """CRC-16/MODBUS. It is 0 over a frame that ends in its own CRC."""
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[crc & 0xFF ^ byte]
    return crc


def with_crc(body: bytes) -> bytes:
    return body + crc16(body).to_bytes(2, "little")


def _length(buffer: bytearray, at: int) -> int:
    """How long a request that starts here is, as far as its first bytes tell. 0 if they start none that we know."""
    function = buffer[at + 1]
    if 1 <= function <= WRITE_ONE:
        return 8
    if function != WRITE_MANY:
        return 0
    if len(buffer) < at + 7:
        return 9
    size = buffer[at + 6]
    return 9 + size if size == 2 * int.from_bytes(buffer[at + 4 : at + 6]) else 0


class Framer:
    """Cuts a byte stream into frames whose CRC holds.

    A pty or a socket has no line timing, so a request ends at the length that its function implies. Whatever lies
    between two such requests, or before a silence, is a frame only if it ends in its own CRC.
    """

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._passed = 0  # bytes of the buffer at which no known request starts

    @property
    def pending(self) -> bool:
        return bool(self._buffer)

    def feed(self, data: bytes, ended: bool = False) -> list[bytes]:
        """`ended` says that the line has gone quiet, so nothing more belongs to these bytes."""
        buffer, frames, first, at = self._buffer, [], 0, self._passed
        buffer += data
        while at + 1 < len(buffer):
            end = at + _length(buffer, at)
            if end > len(buffer) and not ended:
                break
            if at < end <= len(buffer) and not crc16(buffer[at:end]):
                frames += _ending_in_crc(buffer[first:at])
                frames.append(bytes(buffer[at:end]))
                first = at = end
            elif at == first and (end := _end_of_reply(buffer, at)):
                first = at = end
            else:
                at += 1
        if ended:
            frames += _ending_in_crc(buffer[first:])
            first = at = len(buffer)
        first = max(first, at - MAX_FRAME)
        del buffer[:first]
        self._passed = at - first
        return frames


def _end_of_reply(buffer: bytearray, at: int) -> int:
    """Where another slave's read reply ends, so that its registers are not searched for requests. 0 if it is none."""
    if buffer[at + 1] not in READS or len(buffer) < at + 7 or not buffer[at + 2] or buffer[at + 2] % 2:
        return 0
    end = at + 5 + buffer[at + 2]
    return end if end <= len(buffer) and not crc16(buffer[at:end]) else 0


def _ending_in_crc(data: bytearray) -> list[bytes]:
    """The frame that these bytes are, after a little noise at most."""
    for first in range(min(_MAX_NOISE + 1, len(data) - 3)):
        if len(data) - first <= MAX_FRAME and not crc16(data[first:]):
            return [bytes(data[first:])]
    return []
