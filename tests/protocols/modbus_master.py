"""A Modbus RTU master on a raw socket. It shares no code with the slave."""

import socket
import struct

import pytest

import vbms


def framed(body):
    body = bytes.fromhex(body) if isinstance(body, str) else bytes(body)
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + struct.pack("<H", crc)


def signed(word):
    return word - 0x10000 if word & 0x8000 else word


def text(words):
    return struct.pack(f">{len(words)}H", *words).rstrip(b"\0").decode()


def words_of(data, count=None):
    data = data.ljust(2 * (count or (len(data) + 1) // 2), b"\0")
    return list(struct.unpack(f">{len(data) // 2}H", data))


class Refusal(Exception):
    pass


def refused(code):
    return pytest.raises(Refusal, match=f"^{code}$")


class Master:
    def __init__(self, port, unit=1):
        host, number = port.address.removeprefix("socket://").rsplit(":", 1)
        self.socket = socket.create_connection((host, int(number)), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unit = unit

    def send(self, data):
        self.socket.sendall(data)

    def take(self, size):
        data = b""
        while len(data) < size:
            piece = self.socket.recv(size - len(data))
            assert piece, "the board hung up"
            data += piece
        return data

    def reply(self):
        head = self.take(3)
        frame = head + self.take(2 if head[1] & 0x80 else head[2] + 2 if head[1] in (3, 4) else 5)
        assert frame == framed(frame[:-2])
        return frame

    def ask(self, function, data):
        self.send(framed(bytes([self.unit, function]) + data))
        reply = self.reply()
        if reply[:2] == bytes([self.unit, function | 0x80]):
            raise Refusal(reply[2])
        assert reply[:2] == bytes([self.unit, function])
        return reply[2:-2]

    def read(self, start, count=1, function=3):
        data = self.ask(function, struct.pack(">HH", start, count))
        assert data[0] == 2 * count
        return words_of(data[1:])

    def word(self, address):
        return self.read(address)[0]

    def long(self, address):
        return struct.unpack(">i", struct.pack(">HH", *self.read(address, 2)))[0]

    def write(self, address, value):
        request = struct.pack(">HH", address, value & 0xFFFF)
        assert self.ask(6, request) == request

    def write_many(self, start, words):
        request = struct.pack(f">HHB{len(words)}H", start, len(words), 2 * len(words), *words)
        assert self.ask(16, request) == request[:4]

    def ignores(self, data):
        """Replies come in order, so `data` got none if the next reply is that of the request behind it."""
        self.send(data + framed(bytes([self.unit, 3, 0x22, 0, 0, 1])))
        return self.reply() == framed(bytes([self.unit, 3, 2, 0, self.unit]))


@pytest.fixture
def connect():
    """Adds a board to a paused rig. Returns it, and a master on its first serial port."""
    masters = []
    with vbms.Rig() as rig:

        def connect(model, **options):
            bms = rig.add(model, **options)
            masters.append(Master(bms.expose("usb" if model == "ayaa-ef002" else "uart", "tcp")))
            return bms, masters[-1]

        connect.rig = rig
        yield connect
        for master in masters:
            master.socket.close()
