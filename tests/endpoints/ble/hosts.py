"""What the Bluetooth tests do as a host."""

import asyncio
import contextlib
import functools
import os
import sys
from unittest import mock

from tests import needs

if sys.platform != "linux":
    needs.missing("Linux")
bleak = needs.module("bleak")

DEADLINE = 30
DALY_REPLIES, DALY_REQUESTS = "fff1", "fff2"
UART_REQUESTS, UART_REPLIES = "6e400002-b5a3-f393-e0a9-e50e24dcca9e", "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
# As aiobmsble and dalybms send them.
READ_62_REGISTERS = bytes.fromhex("d2030000003ed7b9")
READ_SOC = bytes.fromhex("a58090080000000000000000bd")
READ_CELLS = bytes.fromhex("a58095080000000000000000c2")


def asynchronous(test):
    """Runs a test on an event loop of its own, and puts the environment back afterwards."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        # Until a board is exposed there is no bus at all, so that no test can reach the machine's.
        with mock.patch.dict(os.environ, DBUS_SYSTEM_BUS_ADDRESS="unix:path=/dev/null/none"):
            asyncio.run(test(*args, **kwargs))

    return run


def on_air(rig, model, kind="bluez", **options):
    """Returns the board and its Bluetooth address."""
    bms = rig.add(model, **options)
    address = bms.expose("ble", kind).address
    os.environ.update(rig.env)
    return bms, address


async def until(condition):
    async with asyncio.timeout(DEADLINE):
        while not condition():
            await asyncio.sleep(0.005)


async def scan(*addresses, **options):
    """The device and advertisement of everything seen until all of `addresses` were."""
    async with bleak.BleakScanner(**options) as scanner:
        await until(lambda: set(addresses) <= set(scanner.discovered_devices_and_advertisement_data))
        return dict(scanner.discovered_devices_and_advertisement_data)


@contextlib.asynccontextmanager
async def subscribed(address, replies=DALY_REPLIES, **options):
    """Gives the client, and the list that its notifications go to."""
    notifications = []
    async with bleak.BleakClient(address, timeout=DEADLINE, **options) as client:
        await client.start_notify(replies, lambda _, data: notifications.append(bytes(data)))
        yield client, notifications


async def ask(client, notifications, request, size, requests=DALY_REQUESTS, response=True):
    """The notifications that carry the next `size` bytes."""
    notifications.clear()
    await client.write_gatt_char(requests, request, response=response)
    await until(lambda: sum(map(len, notifications)) >= size)
    return list(notifications)


def soc_of(frame):
    assert frame[:4] == bytes.fromhex("a5019008")
    return int.from_bytes(frame[10:12]) / 10


async def daly_soc(address):
    async with subscribed(address) as (client, notifications):
        return soc_of(b"".join(await ask(client, notifications, READ_SOC, 13)))


@contextlib.asynccontextmanager
async def bumble_host(rig):
    """An unmodified bumble device on the rig's HCI port."""
    from bumble.device import Device
    from bumble.hci import Address
    from bumble.transport import open_transport

    async with await open_transport(rig.env["VBMS_HCI"]) as (source, sink):
        device = Device.with_hci("host", Address("F0:F1:F2:F3:F4:F5"), source, sink)
        await device.power_on()
        yield device
