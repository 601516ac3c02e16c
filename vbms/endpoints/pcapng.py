"""pcapng, with link types that Wireshark dissects without being told anything."""

import struct
from pathlib import Path

from vbms.protocols.base import CanFrame

_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_APPLICATION, _NAME, _FLAGS = 4, 2, 2  # an option of each of those blocks
_INBOUND, _OUTBOUND = 1, 2  # as the host sees it
_HCI_WITH_DIRECTION, _SOCKETCAN, _UPPER_PDU = 201, 227, 252
_DISSECTOR, _PROTOCOL_COLUMN = 12, 33  # tags of an upper PDU
_EXTENDED, _REMOTE = 1 << 31, 1 << 30


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _only_option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + _padded(value) + bytes(4)


def _tag(code: int, text: str) -> bytes:
    value = _padded(text.encode() + b"\0")
    return struct.pack(">HH", code, len(value)) + value


_MODBUS_RTU = _tag(_DISSECTOR, "mbrtu") + bytes(4)
_PLAIN = _tag(_DISSECTOR, "data") + _tag(_PROTOCOL_COLUMN, "Serial") + bytes(4)


class PcapngFile:
    """Each block is flushed, so the file can be read while it grows, and after a kill."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("wb")
        self._interfaces: dict[tuple[str, int], int] = {}
        try:
            self._block(_SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1) + _only_option(_APPLICATION, b"vbms"))
        except OSError:
            self.close()
            raise

    def serial(self, time: float, line: str, data: bytes, from_host: bool, modbus: bool) -> None:
        self._packet(time, line, _UPPER_PDU, (_MODBUS_RTU if modbus else _PLAIN) + data, from_host)

    def can(self, time: float, line: str, frame: CanFrame, from_host: bool) -> None:
        identifier = frame.id | frame.extended * _EXTENDED | frame.remote * _REMOTE
        self._packet(time, line, _SOCKETCAN, struct.pack(">IB3x8s", identifier, len(frame.data), frame.data), from_host)

    def hci(self, time: float, packet: bytes, from_host: bool) -> None:
        self._packet(time, "hci", _HCI_WITH_DIRECTION, struct.pack(">I", not from_host) + packet, from_host)

    def close(self) -> None:
        self._file.close()

    def _packet(self, time: float, line: str, link_type: int, data: bytes, from_host: bool) -> None:
        if (line, link_type) not in self._interfaces:
            self._interfaces[line, link_type] = len(self._interfaces)
            self._block(_INTERFACE, struct.pack("<HHI", link_type, 0, 0) + _only_option(_NAME, line.encode()))
        microseconds = divmod(round(time * 1e6), 1 << 32)
        header = struct.pack("<5I", self._interfaces[line, link_type], *microseconds, len(data), len(data))
        direction = struct.pack("<I", _OUTBOUND if from_host else _INBOUND)
        self._block(_PACKET, header + _padded(data) + _only_option(_FLAGS, direction))

    def _block(self, kind: int, body: bytes) -> None:
        length = struct.pack("<I", len(body) + 12)
        self._file.write(struct.pack("<I", kind) + length + body + length)
        self._file.flush()
