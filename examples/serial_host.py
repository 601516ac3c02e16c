"""Reads a Daly board over a serial port, in its A5 protocol.

vbms run daly-r10k --set load=12.3A -- python serial_host.py {uart}
"""

import json
import math
import sys
import time

import serial

FRAME_SIZE = 13
TOTALS, SWITCHES, COUNTS, CELLS = 0x90, 0x93, 0x94, 0x95
CHARGING, DISCHARGING = 1, 2


class NoAnswer(Exception):
    pass


def find_frames(received, command):
    """The data of each sound reply among the bytes. Echoes, noise and broken frames are passed over."""
    header = bytes([0xA5, 0x01, command, 0x08])  # an echo has our address, 0x40, in place of the board's
    candidates = (received[start : start + FRAME_SIZE] for start in range(len(received) - FRAME_SIZE + 1))
    return [frame[4:12] for frame in candidates if frame.startswith(header) and frame[12] == sum(frame[:12]) % 256]


class Daly:
    def __init__(self, port, timeout=0.5, tries=3):
        self._port = port
        self._timeout = timeout
        self._tries = tries

    def read(self):
        totals = self._ask(TOTALS)[0]
        current = (int.from_bytes(totals[4:6]) - 30000) / 10
        # Boards disagree on the sign, but not on the state. Here a charge is positive.
        state = self._ask(SWITCHES)[0][0]
        current = {CHARGING: abs(current), DISCHARGING: -abs(current)}.get(state, current)
        return {
            "voltage": int.from_bytes(totals[0:2]) / 10,
            "current": current,
            "soc": int.from_bytes(totals[6:8]) / 10,
            "cells": self._cells(),
        }

    def _cells(self):
        """Volts, or None for a cell whose frame never came whole."""
        count = self._ask(COUNTS)[0][0]
        volts = {}
        for data in self._ask(CELLS, frames=math.ceil(count / 3)):
            for slot in range(3):
                volts[3 * (data[0] - 1) + slot] = int.from_bytes(data[1 + 2 * slot : 3 + 2 * slot]) / 1000
        return [volts.get(cell) for cell in range(count)]  # spare slots are not cells, whatever they hold

    def _ask(self, command, frames=1):
        """The data of the reply's frames: all of them if any try brings all, or else those that came."""
        request = bytes([0xA5, 0x40, command, 0x08]) + bytes(8)
        partial = []
        for _ in range(self._tries):
            self._port.reset_input_buffer()
            self._port.write(request + bytes([sum(request) % 256]))
            received, found, deadline = b"", [], time.monotonic() + self._timeout
            while len(set(found)) < frames and time.monotonic() < deadline:
                received += self._port.read(self._port.in_waiting or 1)
                found = find_frames(received, command)
            if len(set(found)) >= frames:
                return found
            partial += found
        if not partial:
            raise NoAnswer(f"the board does not answer request {command:02X}; is it asleep?")
        return partial


def open_port(address):
    return serial.serial_for_url(address, 9600, timeout=0.02)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: serial_host.py PORT")
    try:
        with open_port(sys.argv[1]) as port:
            print(json.dumps(Daly(port).read()))
    except (NoAnswer, OSError) as error:
        sys.exit(str(error))
