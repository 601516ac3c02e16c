"""Reads a Daly board over Bluetooth LE, in its D2 protocol, with bleak.

vbms run daly-r10k --set load=12.3A -- python bluetooth_host.py {ble}
"""

import asyncio
import contextlib
import json
import struct
import sys

from bleak import BleakClient
from bleak.exc import BleakError

REQUESTS, REPLIES = "fff2", "fff1"
READ_STATUS = bytes.fromhex("D2 03 00 00 00 3E D7 B9")  # 62 registers from 0
HEADER = bytes.fromhex("D2 03 7C")
REPLY_SIZE = len(HEADER) + 2 * 62 + 2
VOLTAGE, CURRENT, SOC, CELL_COUNT = 0x28, 0x29, 0x2A, 0x31


def crc_fits(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc == 0


def find_registers(received):
    """The registers of the first sound reply among the bytes, or None."""
    for start in range(len(received) - REPLY_SIZE + 1):
        frame = received[start : start + REPLY_SIZE]
        if frame.startswith(HEADER) and crc_fits(frame):
            return struct.unpack_from(">62H", frame, len(HEADER))
    return None


async def ask(client, tries=10, timeout=1):
    """Every try asks the same, so a reply that a stall has held back is still a right answer."""
    received = bytearray()  # a notification is a piece of a stream, not a frame
    answered = asyncio.Event()

    def notified(_, data):
        received.extend(data)
        if find_registers(received):
            answered.set()

    await client.start_notify(REPLIES, notified)
    for _ in range(tries):
        await client.write_gatt_char(REQUESTS, READ_STATUS, response=False)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(answered.wait(), timeout)
            return find_registers(received)
    raise TimeoutError(f"the board did not answer {tries} requests")


async def read(address):
    async with BleakClient(address, timeout=30) as client:
        registers = await ask(client)
    return {
        "voltage": registers[VOLTAGE] / 10,
        "current": (registers[CURRENT] - 30000) / 10,
        "soc": registers[SOC] / 10,
        "cells": [millivolts / 1000 for millivolts in registers[: registers[CELL_COUNT]]],
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: bluetooth_host.py ADDRESS")
    try:
        print(json.dumps(asyncio.run(read(sys.argv[1]))))
    except (BleakError, OSError) as error:
        sys.exit(str(error) or "the connection timed out")
