"""Listens to a pack as an inverter does, in Pylontech's CAN protocol. python-can's own settings choose the bus.

vbms run ayaa-es001 --protocol can=pylontech --set load=12.3A -- python can_host.py
"""

import json
import struct
import sys
import time

import can

LIMITS, CHARGE, MEASUREMENTS, REQUESTS = 0x351, 0x355, 0x356, 0x35C
LAYOUTS = {LIMITS: "<Hhh", CHARGE: "<HH", MEASUREMENTS: "<hhh", REQUESTS: "<B"}


def listen(bus, timeout):
    """The fields of each message, heard afresh. Old values must not stand in for a pack that has fallen silent."""
    fields, deadline = {}, time.monotonic() + timeout
    while missing := LAYOUTS.keys() - fields.keys():
        left = deadline - time.monotonic()
        if left <= 0:
            raise TimeoutError(f"the pack did not send {', '.join(map(hex, sorted(missing)))} within {timeout} s")
        frame = bus.recv(left)
        # A bus also carries other nodes' frames, and a 29-bit id may have the same number as an 11-bit one.
        if frame is None or frame.is_extended_id or frame.is_error_frame or frame.arbitration_id not in LAYOUTS:
            continue
        layout = LAYOUTS[frame.arbitration_id]
        if len(frame.data) >= struct.calcsize(layout):
            fields[frame.arbitration_id] = struct.unpack_from(layout, frame.data)
    return fields


def read(bus, timeout=5):
    fields = listen(bus, timeout)
    _, charge_limit, discharge_limit = fields[LIMITS]
    voltage, current, _ = fields[MEASUREMENTS]
    (allowed,) = fields[REQUESTS]
    return {
        "voltage": voltage / 100,
        "current": current / 10,
        "soc": fields[CHARGE][0],
        # A pack may forbid a direction with its bit or with a limit of 0. Obey either.
        "charge_limit": charge_limit / 10 if allowed & 0x80 else 0,
        "discharge_limit": discharge_limit / 10 if allowed & 0x40 else 0,
    }


if __name__ == "__main__":
    try:
        with can.Bus() as bus:
            print(json.dumps(read(bus)))
    except (can.CanError, OSError) as error:
        sys.exit(str(error))
