"""One connection to the bus: authentication, framing, and a bounded queue each way."""

import asyncio
import re
import socket
from array import array
from collections import deque
from collections.abc import Callable
from itertools import count
from typing import Any

from jeepney import DBusAddress, HeaderFields, Message, MessageType, new_method_call
from jeepney.low_level import Endianness, Header, calc_msg_size

BUS_NAME = "org.freedesktop.DBus"
SERVICE_OWNER = ":1.0"
_FIXED_HEADER = 16
_MAX_MESSAGE = 1 << 17
_MAX_UNSENT = 1 << 23
_READ_BYTES = 4096  # small, so that a flood from one client leaves turns for the others
_EMPTY_STRUCT_ARRAY = re.compile(rb"a(?=\(+\))")


class DBusError(Exception):
    """Becomes the reply to a call. A name without dots is one of D-Bus's own."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.name = name if "." in name else f"{BUS_NAME}.Error.{name}"


def _parse(data: bytes) -> Message:
    # jeepney never finishes reading the signature `a()`. Spoilt, it fails there, and is harmless anywhere else.
    if _EMPTY_STRUCT_ARRAY.search(data):
        Message.from_buffer(_EMPTY_STRUCT_ARRAY.sub(b"!", data))
    return Message.from_buffer(data)


class Client:
    def __init__(
        self,
        connection: socket.socket,
        name: str,
        guid: str,
        called: Callable[["Client", Message], None],
        left: Callable[["Client"], None],
    ) -> None:
        self.name = name
        self.rules: list[tuple[str, Any]] = []  # the signals that it wants: each rule's text, and its MatchRule
        self.takes_descriptors = False
        self.closed = False
        self._socket = connection
        self._guid = guid
        self._called = called
        self._left = left
        self._loop = asyncio.get_running_loop()
        self._received = bytearray()
        self._unsent: deque[tuple[bytes, socket.socket | None]] = deque()
        self._unsent_bytes = 0
        self._accepted = self._begun = False
        self._serials = count(1)
        self._replies: dict[int, asyncio.Future[Message]] = {}
        connection.setblocking(False)
        self._loop.add_reader(connection, self._read)

    def send(self, message: Message, sender: str = SERVICE_OWNER) -> int:
        """Returns the message's serial. A socket in the body goes to the client, and is closed here."""
        message.header.fields[HeaderFields.sender] = sender
        serial = next(self._serials)
        passed = next((item for item in message.body if isinstance(item, socket.socket)), None)
        self._write(message.serialise(serial, array("i")), passed)
        return serial

    def reply(self, serial: int, signature: str, body: tuple[Any, ...], sender: str, error: str | None = None) -> None:
        fields = {HeaderFields.reply_serial: serial, HeaderFields.destination: self.name}
        if signature:
            fields[HeaderFields.signature] = signature
        if error:
            fields[HeaderFields.error_name] = error
        kind = MessageType.error if error else MessageType.method_return
        self.send(Message(Header(Endianness.little, kind, 0, 1, 0, 0, fields), body), sender)

    async def call(self, path: str, interface: str, member: str, signature: str, *arguments: Any) -> tuple[Any, ...]:
        """Calls a method of the client's. Raises DBusError if it refuses or leaves."""
        if self.closed:
            raise DBusError("NoReply", "The client has left")
        serial = self.send(new_method_call(DBusAddress(path, self.name, interface), member, signature, arguments))
        self._replies[serial] = self._loop.create_future()
        try:
            reply = await self._replies[serial]
        finally:
            del self._replies[serial]
        if reply.header.message_type == MessageType.error:
            raise DBusError("Failed", f"The client refused {member}")
        return tuple(reply.body)

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        self._loop.remove_reader(self._socket)
        self._loop.remove_writer(self._socket)
        self._socket.close()
        while self._unsent:
            if passed := self._unsent.pop()[1]:
                passed.close()
        for reply in self._replies.values():
            if not reply.done():
                reply.set_exception(DBusError("NoReply", "The client has left"))
        self._loop.call_soon(self._left, self)  # not from inside whatever was sending to it

    def _write(self, data: bytes, passed: socket.socket | None = None) -> None:
        if self.closed:
            if passed:
                passed.close()
            return
        self._unsent.append((data, passed))
        self._unsent_bytes += len(data)
        if self._unsent_bytes > _MAX_UNSENT:
            self.close()
        elif len(self._unsent) == 1:
            self._flush()

    def _flush(self) -> None:
        while self._unsent:
            data, passed = self._unsent[0]
            rights = [(socket.SOL_SOCKET, socket.SCM_RIGHTS, array("i", [passed.fileno()]))] if passed else []
            try:
                sent = self._socket.sendmsg([data], rights, socket.MSG_NOSIGNAL)
            except BlockingIOError:
                self._loop.add_writer(self._socket, self._resume)
                return
            except OSError:
                self.close()
                return
            if passed:
                passed.close()
            self._unsent_bytes -= sent
            self._unsent.popleft()
            if sent < len(data):
                self._unsent.appendleft((data[sent:], None))

    def _resume(self) -> None:
        self._loop.remove_writer(self._socket)
        self._flush()

    def _read(self) -> None:
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self._received += data
        while not self.closed and (self._take_message() if self._begun else self._take_line()):
            pass
        if not data or len(self._received) > _MAX_MESSAGE:
            self.close()

    def _take_line(self) -> bool:
        """Lets everyone in: the socket's folder keeps other users out."""
        line, found, rest = self._received.partition(b"\r\n")
        if not found:
            return False
        self._received = rest
        match line.lstrip(b"\0").decode("latin-1").split():
            case ["AUTH", "EXTERNAL"]:
                answer = "DATA"
            case ["AUTH", "EXTERNAL" | "ANONYMOUS", *_] | ["DATA", *_]:
                self._accepted = True
                answer = f"OK {self._guid}"
            case ["AUTH" | "CANCEL" | "ERROR", *_]:
                answer = "REJECTED EXTERNAL ANONYMOUS"
            case ["NEGOTIATE_UNIX_FD"] if self._accepted:
                self.takes_descriptors = True
                answer = "AGREE_UNIX_FD"
            case ["BEGIN"] if self._accepted:
                self._begun = True
                return True
            case _:
                answer = "ERROR Unknown command"
        self._write(answer.encode() + b"\r\n")
        return True

    def _take_message(self) -> bool:
        if len(self._received) < _FIXED_HEADER:
            return False
        head = bytes(self._received[:_FIXED_HEADER])
        if head[0] not in b"lB" or (size := calc_msg_size(head)) > _MAX_MESSAGE:
            self._refuse(head, "LimitsExceeded", f"Not a D-Bus message of up to {_MAX_MESSAGE} bytes")
            self.close()  # there is no telling where the next message starts
            return False
        if len(self._received) < size:
            return False
        data = bytes(self._received[:size])
        del self._received[:size]
        try:
            message = _parse(data)
        except Exception:  # jeepney checks nothing, and fails with whatever error the bytes lead to
            self._refuse(head, "InvalidArgs", "Malformed message")
            return True
        if message.header.message_type == MessageType.method_call:
            self._called(self, message)
        elif isinstance(serial := message.header.fields.get(HeaderFields.reply_serial), int):
            reply = self._replies.get(serial)
            if reply and not reply.done():
                reply.set_result(message)
        return True

    def _refuse(self, head: bytes, name: str, text: str) -> None:
        serial = int.from_bytes(head[8:12], "big" if head[:1] == b"B" else "little")
        self.reply(serial, "s", (text,), BUS_NAME, DBusError(name, text).name)
