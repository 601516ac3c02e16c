"""A Daly host for tests, written from the wire reference and sharing no code with the board."""

import struct

import pytest
import serial


def a5(id, data=b"", address=0x40):
    data = bytes.fromhex(data) if isinstance(data, str) else data
    body = bytes([0xA5, address, id, 8]) + data.ljust(8, b"\0")
    return body + bytes([sum(body) % 256])


def rtu(body):
    body = bytes.fromhex(body) if isinstance(body, str) else body
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return body + struct.pack("<H", crc)


def modbus(unit, function, start, number, data=b""):
    return rtu(struct.pack(">BBHH", unit, function, start, number) + data)


class Host:
    """Follows each request with a marker that is always answered, so silence is seen without waiting for it."""

    def __init__(self, bms, port="uart"):
        self.bms = bms
        self.port = serial.Serial(bms.expose(port).address, 9600, timeout=20)
        self.marker = a5(0xD8), a5(0xD8, address=1)

    def close(self):
        self.port.close()

    def send(self, request, size):
        """For when the marker would not be answered, or would be in the way."""
        self.port.write(request)
        return self.port.read(size)

    def exchange(self, request):
        ask, answer = self.marker
        self.port.write(request + ask)
        received = b""
        while not received.endswith(answer):
            more = self.port.read(self.port.in_waiting or 1)
            assert more, f"the board stopped answering after {received.hex()}"
            received += more
        return received.removesuffix(answer)

    def frames(self, id, data=b""):
        """The data of each frame of an A5 reply."""
        reply = self.exchange(a5(id, data))
        blocks = [reply[at + 4 : at + 12] for at in range(0, len(reply), 13)]
        assert reply == b"".join(a5(id, block, address=1) for block in blocks)
        return blocks

    def ask(self, id, data=b""):
        (block,) = self.frames(id, data)
        return block

    def read_bytes(self, unit, start, count):
        reply = self.exchange(modbus(unit, 3, start, count))
        assert reply == rtu(bytes([_replies_as(unit), 3, len(reply) - 5]) + reply[3:-2])
        return reply[3:-2]

    def read(self, unit, start, count=1):
        return list(struct.unpack(f">{count}H", self.read_bytes(unit, start, count)))

    def write(self, unit, start, value):
        assert self.exchange(modbus(unit, 6, start, value)) == modbus(_replies_as(unit), 6, start, value)

    def write_many(self, unit, start, data):
        count = len(data) // 2
        assert self.exchange(modbus(unit, 16, start, count, data)) == modbus(_replies_as(unit), 16, start, count)


def _replies_as(unit):
    return unit if unit == 0xD2 else unit - 0x30


def put(bms, inputs):
    for name, value in inputs.items():
        bms.set(name, value)


def cells(*volts):
    return {f"cell.{number}.voltage": value for number, value in enumerate(volts, 1)}


@pytest.fixture
def bms(rig):
    return rig.add("daly-r10k", cells=8, soc=80)


@pytest.fixture
def host(bms):
    host = Host(bms)
    yield host
    host.close()
