"""Interfaces that are missing, down or real. These change the network, so they run only in the guest."""

import subprocess
from contextlib import contextmanager

import can
import pytest

import vbms
from tests import needs
from tests.endpoints.can.hosts import BEACON, ask_soc, beacon_protocol, until, wait_for
from vbms.endpoints.can import default_kind

pytestmark = pytest.mark.kernel


def link(words, check=True):
    return subprocess.run([needs.tool("ip"), "link", *words.split()], check=check, capture_output=True).returncode


def follow_advice(message):
    subprocess.run(message[message.index("sudo ") :].replace("sudo ", ""), shell=True, check=True)


@contextmanager
def without_vcan0():
    link("delete vcan0")
    try:
        yield
    finally:
        link("delete vcan0", check=False)
        link("add vcan0 up type vcan")


def test_the_hint_for_a_missing_or_down_vcan0_makes_it_the_default():
    with without_vcan0():
        for spoil in (lambda: None, lambda: link("set vcan0 down")):
            spoil()
            kind, hint = default_kind()
            assert kind == "slcan"
            follow_advice(hint)
            assert default_kind() == ("socketcan:vcan0", None)


def test_the_errors_say_how_to_fix_the_interface(vbms_rig):
    bms = vbms_rig.add("daly-r10k", soc=80)
    with pytest.raises(vbms.Error, match="not a CAN interface"):
        bms.expose("can", "socketcan:lo")
    with pytest.raises(vbms.Error, match="no such interface") as missing:
        bms.expose("can", "socketcan:vcan5")
    follow_advice(str(missing.value))
    link("set vcan5 down")
    with pytest.raises(vbms.Error, match="is down") as down:
        bms.expose("can", "socketcan:vcan5")
    follow_advice(str(down.value))
    with can.Bus(**bms.expose("can", "socketcan:vcan5").bus_args) as bus:
        assert ask_soc(bus) == 80


def test_the_board_is_heard_again_on_an_interface_made_anew(vbms_rig, tmp_path):
    link("add vcan6 up type vcan")
    bms = vbms_rig.add("daly-r10k", protocols={"can": beacon_protocol(tmp_path, "100 ms")})
    endpoint = bms.expose("can", "socketcan:vcan6")
    link("delete vcan6")
    link("add vcan6 up type vcan")
    with can.Bus(**endpoint.bus_args) as bus:
        assert wait_for(bus, BEACON).dlc == 2


def test_slcand_takes_the_pty_for_an_adapter_which_is_never_the_default(vbms_rig):
    pty = vbms_rig.add("daly-r10k", soc=80).expose("can", "slcan").address
    with (
        without_vcan0(),
        subprocess.Popen([needs.tool("slcand"), "-F", "-o", "-c", "-f", "-s5", pty, "vcan0"]) as slcand,
    ):
        try:
            until(lambda: link("set vcan0 up", check=False) == 0)
            with can.Bus(interface="socketcan", channel="vcan0") as bus:
                assert ask_soc(bus) == 80
            assert default_kind() == ("slcan", None)
        finally:
            slcand.terminate()
