"""`rfc2217[:PORT]`: a serial port over Telnet, which carries the baud rate and the modem lines too."""

import struct
from itertools import groupby
from typing import Any, cast

from serial.rfc2217 import IAC, IAC_DOUBLED, PortManager

from vbms.endpoints.base import Line, Shared, Transport
from vbms.endpoints.serial.tcp import LineClient, serve

_LONGEST_OPTION = 1024


class _Settings:
    """The serial port that PortManager configures for the client."""

    bytesize, parity, stopbits = 8, "N", 1
    xonxoff = rtscts = ri = False
    cts = dsr = cd = True

    def __init__(self, baudrate: int) -> None:
        self.baudrate = baudrate

    def reset_input_buffer(self) -> None:
        """Nothing waits here: bytes pass at once in both directions."""

    reset_output_buffer = reset_input_buffer


class _TelnetClient(LineClient):
    def joined(self) -> None:
        self._settings = _Settings(self.line.rate)
        self._telnet = PortManager(cast(Any, self._settings), cast(Any, self))
        super().joined()

    def received(self, data: bytes) -> None:
        try:
            by_rate = groupby(self._telnet.filter(data), lambda _: self._settings.baudrate)
            pieces = [(b"".join(piece), rate) for rate, piece in by_rate]
        except (KeyError, TypeError, struct.error):  # how PortManager meets a malformed option
            self.close()
            return
        for piece, rate in pieces:
            self.connection.send(piece, rate)
        if len(self._telnet.suboption or b"") > _LONGEST_OPTION:
            self.close()

    def deliver(self, data: bytes) -> None:
        self.write(data.replace(IAC, IAC_DOUBLED))


async def open_transport(line: Line[bytes], argument: str | None, shared: Shared) -> Transport:
    return await serve(line, argument, "rfc2217://", lambda: _TelnetClient(line))
