"""A bare serial host, which flushes and configures nothing, and the frames that it sends."""

import os
import select
import socket
import time

from pymodbus.framer import FramerRTU

PATIENCE = 20.0


def a5(command, board=1):
    body = bytes([0xA5, 0x3F + board, command, 8]) + bytes(8)
    return body + bytes([sum(body) & 0xFF])


def is_a5(frame):
    return len(frame) == 13 and frame[0] == 0xA5 and sum(frame[:12]) & 0xFF == frame[12]


def rtu(text):
    body = bytes.fromhex(text)
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


SUMMARY, EXTREMES, CELLS = a5(0x90), a5(0x91), a5(0x95)


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.005)
    return result


class Host:
    def __init__(self, address):
        if address.startswith("/"):
            self.fd = os.open(address, os.O_RDWR | os.O_NOCTTY)
        else:
            name, _, port = address.split("//")[-1].rpartition(":")
            connection = socket.create_connection((name, int(port)))
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.fd = connection.detach()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.fd)

    def write(self, data):
        while data:
            data = data[os.write(self.fd, data) :]

    def readable(self, timeout=PATIENCE):
        return bool(select.select([self.fd], [], [], timeout)[0])

    def read(self, count):
        data = b""
        while len(data) < count:
            assert self.readable(), f"got only {data.hex(' ')!r} of {count} bytes"
            piece = os.read(self.fd, count - len(data))
            assert piece, "the other end hung up"
            data += piece
        return data

    def ask(self, request, count=13):
        self.write(request)
        return self.read(count)

    def rest(self, quiet=0.1):
        """All that arrives until the line has been quiet for a while."""
        data = b""
        while self.readable(quiet) and (piece := os.read(self.fd, 65536)):
            data += piece
        return data

    def ignored(self, request):
        self.write(request)
        return self.rest() == b""

    def hung_up(self):
        try:
            while self.readable():
                if not os.read(self.fd, 65536):
                    return True
        except OSError:
            return True
        return False
