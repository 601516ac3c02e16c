"""Tests serial_host.py with no hardware. `vbms_rig` comes with vbms; its clock is paused until a test runs it."""

import pytest
from serial_host import Daly, NoAnswer, open_port

VOLTS = [3.301, 3.302, 3.303, 3.304, 3.305, 3.306, 3.307, 3.308]


@pytest.fixture
def bms(vbms_rig):
    return vbms_rig.add("daly-r10k", cells=8, capacity="100 Ah", soc=80)


@pytest.fixture
def host(bms):
    with open_port(bms.expose("uart").address) as port:  # Windows has no pty: there, expose("uart", "tcp")
        yield Daly(port)


def hold_cells(bms):
    for number, volts in enumerate(VOLTS, 1):
        bms.set(f"cell.{number}.voltage", volts)


def test_it_follows_a_discharge(vbms_rig, bms, host):
    bms.set("load", "50 A")
    vbms_rig.run("12 min")  # returns at once
    reading = host.read()
    assert (reading["current"], reading["soc"]) == (-50, 70)


def test_it_sees_a_protection_end_the_charge(vbms_rig, bms, host):
    bms.set("cell.3.soc", 97)
    bms.set("charger", {"voltage": "28.8 V", "current": "20 A"})
    vbms_rig.run_until(lambda: not bms.get("fet.charge"), within="1 h")
    reading = host.read()
    assert reading["current"] == 0
    assert reading["cells"][2] > 3.7


@pytest.mark.parametrize(
    ("signal", "value"),
    [
        ("param.positive_current", "discharge"),
        ("param.repeat_spare_cells", True),
        ("param.unasked_status", "before"),
        ("port.uart.fault.echo", True),
        ("port.uart.fault.noise_before", [0]),
        ("port.uart.fault.stale_tail", 9),
        ("port.uart.fault.split", True),
        ("port.uart.fault.duplicate", True),
        ("port.uart.fault.drop", 1),  # the next frame
        ("port.uart.fault.corrupt", 1),
    ],
)
def test_it_reads_the_same_despite(bms, host, signal, value):
    hold_cells(bms)
    bms.set("load", "12.3 A")
    bms.set(signal, value)
    assert host.read() == {"voltage": 26.4, "current": -12.3, "soc": 80, "cells": VOLTS}


def test_a_broken_frame_loses_only_its_own_cells(bms, host):
    hold_cells(bms)
    bms.set("port.uart.fault.truncate", {"frame": 2, "bytes": 4})
    assert host.read()["cells"] == [*VOLTS[:3], None, None, None, *VOLTS[6:]]


def test_the_echo_of_a_sleeping_board_is_not_data(vbms_rig, bms, host):
    bms.set("param.echo_asleep", True)
    bms.set("param.wake_on_uart", False)
    vbms_rig.run("2 h")
    with pytest.raises(NoAnswer):
        host.read()
