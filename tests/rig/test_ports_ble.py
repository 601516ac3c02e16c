import time

import vbms
from tests.endpoints.ble.hosts import READ_SOC, ask, asynchronous, on_air, soc_of, subscribed, until


@asynchronous
async def test_a_poor_bluetooth_module():
    with vbms.Rig() as rig:
        bms, address = on_air(rig, "daly-r10k", soc=80)
        async with subscribed(address) as (client, heard):
            [whole] = await ask(client, heard, READ_SOC, 13)

            bms.set("port.ble.fault.split", 5)
            assert await ask(client, heard, READ_SOC, 13) == [whole[:5], whole[5:10], whole[10:]]
            bms.set("port.ble.fault.split", None)

            bms.set("port.ble.fault.stall", "0.1 s")
            start = time.monotonic()
            assert await ask(client, heard, READ_SOC, 13) == [whole]
            assert time.monotonic() - start >= 0.1

            bms.set("port.ble.fault.drop", 1)
            await ask(client, heard, READ_SOC, 0)
            await until(lambda: bms.get("port.ble.fault.drop") is None)
            bms.set("soc", 40)
            assert [soc_of(frame) for frame in await ask(client, heard, READ_SOC, 13)] == [40]

            bms.set("port.ble.fault.unplugged", True)
            await until(lambda: not client.is_connected)


@asynchronous
async def test_realistic_timing_keeps_a_frame_in_one_notification():
    with vbms.Rig() as rig:
        _, address = on_air(rig, "daly-r10k", timing="realistic")
        async with subscribed(address) as (client, heard):
            start = time.monotonic()
            assert len(await ask(client, heard, READ_SOC, 13)) == 1
            assert time.monotonic() - start >= 0.1 + 26 * 10 / 9600
