"""The real kernel and bluetoothd, on a system bus of the test's own."""

import os
import subprocess
import time

import pytest

import vbms
from tests import needs
from tests.endpoints.ble import hosts
from tests.endpoints.ble.bluetoothctl import bluetoothctl

DEADLINE = 120
BUS = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>"""


@pytest.fixture
def rig():
    with vbms.Rig() as rig:
        yield rig


@pytest.fixture
def bus_address(tmp_path):
    address = f"unix:path={tmp_path}/bus"
    (tmp_path / "bus.conf").write_text(BUS.format(address=address))
    command = [needs.tool("dbus-daemon"), f"--config-file={tmp_path}/bus.conf", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as bus:
        assert bus.stdout.readline()
        env = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": address}
        with subprocess.Popen(["/usr/libexec/bluetooth/bluetoothd", "--nodetach"], env=env) as bluetoothd:
            yield address
            bluetoothd.kill()
        bus.kill()


def wait_until_powered():
    end = time.monotonic() + DEADLINE
    show = [needs.tool("bluetoothctl"), "show"]
    while "Powered: yes" not in subprocess.run(show, capture_output=True, text=True, timeout=DEADLINE).stdout:
        assert time.monotonic() < end
        time.sleep(0.2)


@hosts.asynchronous
async def test_bleak_reads_and_bluetoothctl_pairs_through_the_real_bluez(rig, bus_address, monkeypatch):
    monkeypatch.setattr(hosts, "DEADLINE", DEADLINE)
    os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = bus_address
    # The kernel allows 2 s for each set-up command, so in the slow guest the rig must do nothing else meanwhile.
    daly, other = rig.add("daly-r10k", soc=61), rig.add("yde-s03")
    address = daly.expose("ble", "vhci").address
    wait_until_powered()
    yde = other.expose("ble", "vhci").address

    device, advertisement = (await hosts.scan(address))[address]
    assert advertisement.local_name == "DL-" + address.replace(":", "")
    async with hosts.subscribed(device) as (client, notifications):
        assert hosts.soc_of(*await hosts.ask(client, notifications, hosts.READ_SOC, 13)) == 61
        assert [len(reply) for reply in await hosts.ask(client, notifications, hosts.READ_62_REGISTERS, 129)] == [129]
    daly.set("soc", 33)
    assert await hosts.daly_soc(address) == 33

    with bluetoothctl(bus_address, DEADLINE) as shell:
        shell.type("scan on", yde)
        assert shell.pair(yde, "881234") == "Pairing successful"
