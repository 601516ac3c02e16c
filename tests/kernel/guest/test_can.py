"""can-utils and python-can talk to vbms on vcan0."""

import subprocess

import can
import pytest

from tests import needs
from tests.endpoints.can.hosts import ASK_TOTALS, TOTALS, ask_soc, heard_within, wait_for
from vbms.cli import main

pytestmark = pytest.mark.kernel


@pytest.fixture
def host():
    with can.Bus(interface="socketcan", channel="vcan0") as bus:
        yield bus


@pytest.fixture
def daly(vbms_rig):
    return vbms_rig.add("daly-r10k", cells=8, soc=80).expose("can", "socketcan:vcan0")


def run(*command):
    return subprocess.run([needs.tool(command[0]), *command[1:]], check=True, capture_output=True, text=True).stdout


def test_python_can_is_answered(vbms_rig, daly):
    with can.Bus(**daly.bus_args) as bus:
        assert ask_soc(bus) == 80
    assert (daly.address, vbms_rig.env["CAN_INTERFACE"], vbms_rig.env["CAN_CHANNEL"]) == ("vcan0", "socketcan", "vcan0")


def test_cansend_is_answered(daly, host):
    run("cansend", "vcan0", f"{ASK_TOTALS:08X}#0000000000000000")
    assert wait_for(host, TOTALS).data[6:8] == (800).to_bytes(2, "big")


def test_the_board_answers_after_a_flood_of_every_kind_of_frame(daly, host):
    run("cangen", "vcan0", "-m", "-g", "0", "-n", "3000", "-i")
    heard_within(host, 1)  # a full socket drops frames, the board's and this one's alike
    for _ in range(30):
        host.send(can.Message(arbitration_id=ASK_TOTALS, data=bytes(8)))
        if replies := [message for message in heard_within(host, 0.5) if message.arbitration_id == TOTALS]:
            break
    assert replies[0].data[6:8] == (800).to_bytes(2, "big")


def test_vbms_run_picks_vcan0_and_candump_hears_it(capfd):
    candump = [needs.tool("candump"), "-L", "-n", "1", "-T", "60000", "{can},355:7FF"]
    options = ["--soc", "26", "--protocol", "can=pylontech", "--expose", "ble=none"]  # Bluetooth is slow to import
    with pytest.raises(SystemExit) as ended:  # in this process, because a second Python is slow to start in the guest
        main(["run", "ayaa-es001", *options, "--", *candump])
    assert (ended.value.code, capfd.readouterr().out.split()[1:]) == (0, ["vcan0", "355#1A006400"])
