"""A host for Enjie's two protocols, written from their description and sharing no code with the board."""

import serial

OK, BAD_CHECKSUM, BAD_LENGTH, UNKNOWN, BAD_FORMAT, BAD_DATA, STORAGE, REFUSED = 0, 2, 3, 4, 5, 6, 8, 0xE2
# The binary protocol on a serial port, which spares a test the radio.
BINARY = {"protocols": {"uart": "enjie-ble"}}
# The inputs behind the expected frames of a 1225, in both protocols.
FOUR_CELLS = {
    **{f"cell.{number}.voltage": 3.3 + number / 1000 for number in (1, 2, 3, 4)},
    "ntc.cell.1": 25,
    "ntc.cell.2": 25.5,
    "ntc.ambient": 27,
    "ntc.mos": 30,
    "load": 5,
    "gauge.remaining": 40,
    "gauge.cycles": 12,
}


def ascii_frame(code, data=b"", address=0):
    size = 2 * len(data)
    nibbles = size % 16 + size // 16 % 16 + size // 256
    text = f"20{address:02X}46{code:02X}{(16 - nibbles % 16) % 16:X}{size:03X}{bytes(data).hex().upper()}"
    return f"~{text}{65536 - sum(text.encode()) % 65536:04X}\r".encode()


def with_crc(body):
    crc = 0
    for byte in body:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return b"\x7e" + body + crc.to_bytes(2) + b"\r"


def binary_frame(code, data=b"", address=0):
    return with_crc(bytes([0x10, address, 0x46, code]) + len(data).to_bytes(2) + bytes(data))


def word(data, at, signed=False):
    return int.from_bytes(data[at : at + 2], signed=signed)


def with_slots(block, **raw):
    """A copy of a parameter block, with `P4=3700` or `G1=0xFE` put in."""
    block = bytearray(block)
    for name, value in raw.items():
        index = int(name[1:])
        if name[0] == "G":
            block[151 + index] = value
        elif index < 60:
            block[2 + 2 * index : 4 + 2 * index] = (value & 0xFFFF).to_bytes(2)
        else:
            block[63 + index] = value
    return bytes(block)


class Host:
    def __init__(self, bms):
        self.bms = bms
        self.line = serial.Serial(bms.expose("uart").address, timeout=20)

    def exchange(self, frame):
        self.line.write(frame)
        return self.read()

    def get(self, code, data=b""):
        result, payload = self.ask(code, data)
        assert result == OK
        return payload

    def ignores(self, frame):
        """Whether the next reply after `frame` is that to the request behind it."""
        identity = self.exchange(self.frame(0x51, address=0xFF))
        return self.exchange(frame + self.frame(0x51, address=0xFF)) == identity


class AsciiHost(Host):
    frame = staticmethod(ascii_frame)

    def read(self):
        head = self.line.read(13)
        return head + self.line.read(int(head[10:13], 16) + 5)

    def ask(self, code, data=b""):
        address = self.bms.get("param.address")
        reply = self.exchange(ascii_frame(code, data, address))
        result, payload = int(reply[7:9], 16), bytes.fromhex(reply[13:-5].decode())
        assert reply == ascii_frame(result, payload, address)
        return result, payload

    def events(self):
        """E1 to E8, as {number: bits} for those that are not zero."""
        status = self.get(0x44)
        return {number: bits for number, bits in enumerate(status[-20:-14] + status[-8:-6], 1) if bits}


class BinaryHost(Host):
    frame = staticmethod(binary_frame)

    def read(self):
        head = self.line.read(7)
        return head + self.line.read(word(head, 5) + 3)

    def ask(self, code, data=b""):
        reply = self.exchange(binary_frame(code, data))
        assert reply == with_crc(bytes([0x14, self.bms.get("param.address"), code]) + reply[4:-3])
        return reply[4], reply[7:-3]
