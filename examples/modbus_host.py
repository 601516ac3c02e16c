"""Reads an AYAA board over Modbus RTU, with pymodbus 3.10 or later. The register map is vbms's own.

vbms run ayaa-es001 --set load=12.3A -- python modbus_host.py {rs485}
"""

import argparse
import json
import sys

from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient

SOC, VOLTAGE, CURRENT, CELL_COUNT, FIRST_CELL = 0x00, 0x02, 0x04, 0x0B, 0x20


def without_leading_zeros(sending, data):
    """A line with no bias puts a zero byte before each reply, which defeats pymodbus. No reply comes from unit 0."""
    return data if sending else data.lstrip(b"\0")


def connect(port, echo=False):
    return ModbusSerialClient(
        port, baudrate=9600, timeout=1, retries=3, handle_local_echo=echo, trace_packet=without_leading_zeros
    )


def registers(client, unit, first, count):
    # pymodbus checks the CRC and asks again. It returns a refusal rather than raising it.
    reply = client.read_holding_registers(first, count=count, device_id=unit)
    if reply.isError() or len(reply.registers) != count:
        raise ModbusException(f"unit {unit} did not give {count} registers from {first:#06x}: {reply}")
    return reply.registers


def read(client, unit):
    # One request, so that these values are all of the same instant.
    live = registers(client, unit, 0, CELL_COUNT + 1)
    return {
        "voltage": live[VOLTAGE] / 100,
        "current": client.convert_from_registers(live[CURRENT : CURRENT + 2], client.DATATYPE.INT32) / 100,
        "soc": live[SOC] / 100,
        "cells": [millivolts / 1000 for millivolts in registers(client, unit, FIRST_CELL, live[CELL_COUNT])],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Read an AYAA board over Modbus RTU.")
    parser.add_argument("port")
    parser.add_argument("--unit", type=int, default=1)
    parser.add_argument("--echo", action="store_true", help="the adapter returns what it sends")
    options = parser.parse_args()
    try:
        with connect(options.port, options.echo) as client:
            print(json.dumps(read(client, options.unit)))
    except (ModbusException, OSError) as error:
        sys.exit(str(error))
