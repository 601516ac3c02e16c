"""Unmodified Bluetooth hosts: aiobmsble, bleak, bleak-retry-connector and bluetoothctl."""

import asyncio
import os
import subprocess
import sys

import pytest
from pymodbus.framer import FramerRTU

import vbms
from tests import needs
from tests.endpoints.ble.bluetoothctl import bluetoothctl
from tests.endpoints.ble.hosts import (
    DALY_REPLIES,
    DEADLINE,
    READ_SOC,
    UART_REPLIES,
    UART_REQUESTS,
    ask,
    asynchronous,
    bleak,
    daly_soc,
    on_air,
    scan,
    soc_of,
    subscribed,
)

CHILD = f"""
import asyncio, sys
from bleak import BleakClient, BleakScanner
from bleak_retry_connector import establish_connection

async def main():
    device = await BleakScanner.find_device_by_filter(lambda d, _: d.name.startswith("DL-"), timeout=60)
    for last in (False, True):
        client = await establish_connection(BleakClient, device, "bms")
        frames = asyncio.Queue()
        await client.start_notify("fff1", lambda _, data: frames.put_nowait(data))
        await client.write_gatt_char("fff2", {READ_SOC!r}, response=False)
        print((await frames.get()).hex(), flush=True)
        if last:
            sys.stdin.read()
        await client.disconnect()

asyncio.run(main())
"""


@pytest.mark.parametrize(
    ("model", "cells", "driver", "overvoltage"),
    [
        ("daly-r10k", 8, "daly_bms", 1 << 49),  # register 3A, bit 1
        ("enjie-1225", 4, "seplos_v2_bms", 1 << 49),  # event byte 2, bit 1
        ("enjie-emu1101", 16, "seplos_v2_bms", 1 << 49),
    ],
)
@asynchronous
async def test_aiobmsble_identifies_and_reads_a_board(rig, model, cells, driver, overvoltage):
    needs.module("aiobmsble")
    from aiobmsble.utils import bms_matching

    bms, address = on_air(rig, model, cells=cells, chemistry="lfp", soc=70)
    bms.set("cell.*.voltage", 3.3)
    bms.set("cell.2.voltage", 3.4)
    bms.set("ntc.cell.*", 21)
    bms.set("ntc.mos", 37)
    bms.set("load", 12)
    device, advertisement = (await scan(address))[address]
    (identified,) = await bms_matching(advertisement, address)
    assert identified.__module__ == f"aiobmsble.bms.{driver}"

    async with identified(device) as host:
        sample = await host.async_update()
        assert sample["cell_voltages"] == [3.3, 3.4] + [3.3] * (cells - 2)
        assert sample["voltage"] == pytest.approx(3.3 * cells + 0.1)
        assert (sample["current"], sample["battery_level"], sample["problem_code"]) == (-12, 70, 0)
        temperatures = {sensor.type.name: sensor.value for sensor in sample["temp_values"]}
        assert temperatures["MOSFET"] == 37
        assert [sensor.value for sensor in sample["temp_values"]].count(21) == bms.get("ntcs")

        bms.set("load", None)
        bms.set("cell.2.voltage", 3.9)
        rig.run("5 s")
        sample = await host.async_update()
        assert sample["problem_code"] & overvoltage
        assert (sample["chrg_mosfet"], sample["dischrg_mosfet"]) == (False, True)


@pytest.mark.parametrize("soc", [20, 80])
def test_the_fixture_leads_consecutive_tests_to_their_own_boards(vbms_rig, soc):
    address = vbms_rig.add("daly-r10k", soc=soc).expose("ble").address
    assert os.environ["DBUS_SYSTEM_BUS_ADDRESS"] == vbms_rig.env["DBUS_SYSTEM_BUS_ADDRESS"]
    assert asyncio.run(daly_soc(address)) == soc


@asynchronous
async def test_bleak_follows_consecutive_rigs_on_one_event_loop():
    for soc in (20, 80):
        with vbms.Rig() as rig:
            _, address = on_air(rig, "daly-r10k", soc=soc)
            assert [await daly_soc(address), await daly_soc(address)] == [soc, soc]
        await asyncio.sleep(0.01)


@asynchronous
async def test_the_retry_connector_holds_ten_boards_at_once_and_reconnects(rig):
    connector = needs.module("bleak_retry_connector")
    addresses = [on_air(rig, "daly-r10k", name=f"pack{n}", soc=50 + n)[1] for n in range(10)]
    found = await scan(*addresses)

    async def read(client):
        frames = []
        await client.start_notify(DALY_REPLIES, lambda _, data: frames.append(data))
        return soc_of(*await ask(client, frames, READ_SOC, 13))

    for _ in range(2):
        clients = await asyncio.gather(
            *(connector.establish_connection(connector.BleakClientWithServiceCache, found[a][0], a) for a in addresses)
        )
        assert await asyncio.gather(*map(read, clients)) == list(range(50, 60))
        await asyncio.gather(*(client.disconnect() for client in clients))
    assert await connector.clear_cache(addresses[0])
    assert await daly_soc(addresses[0]) == 50


@asynchronous
async def test_a_child_reconnects_and_once_killed_leaves_the_board_connectable(rig):
    needs.module("bleak_retry_connector")
    _, address = on_air(rig, "daly-r10k", soc=61)
    with subprocess.Popen([sys.executable, "-c", CHILD], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        try:
            assert [soc_of(bytes.fromhex(child.stdout.readline().decode())) for _ in range(2)] == [61, 61]
        finally:
            child.kill()
    assert await daly_soc(address) == 61


@asynchronous
async def test_bluetoothctl_pairs_with_yde_only_with_the_right_code(rig):
    bms, address = on_air(rig, "yde-s03", soc=61)
    with bluetoothctl(rig.env["DBUS_SYSTEM_BUS_ADDRESS"]) as shell:
        shell.type("scan on", address)
        assert shell.pair(address, "123456") == "Failed to pair: org.bluez.Error.AuthenticationFailed"
        assert shell.pair(address, "881234") == "Pairing successful"

    # The bond outlives the shell, so bleak, which cannot type a code, now reads the board.
    request = bytes([bms.get("param.address"), 3, 0, 0x64, 0, 1])  # the unit address
    async with subscribed(address, UART_REPLIES) as (client, notifications):
        assert await client.read_gatt_char("2a19") == bytes([61])
        (reply,) = await ask(
            client, notifications, request + FramerRTU.compute_CRC(request).to_bytes(2), 7, UART_REQUESTS
        )
        assert reply[:5] == bytes([request[0], 3, 2, 0, request[0]])
        await client.unpair()
    async with bleak.BleakClient(address, timeout=DEADLINE) as client:
        with pytest.raises(bleak.exc.BleakError, match="Not paired"):
            await client.read_gatt_char("2a19")
