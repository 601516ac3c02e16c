"""The default parts suit the boards that name them. The limits are the datasheets'."""

import pytest

from tests.accuracy.replay import TESTER


@pytest.mark.parametrize(
    ("chemistry", "undervoltage", "overvoltage"),
    [("lfp", 2.2, 3.625), ("nmc", 2.8, 4.2), ("sodium", 1.8, 3.95), ("lto", 1.7, 2.75)],
)
def test_a_cell_rests_between_the_trips(vbms_rig, chemistry, undervoltage, overvoltage):
    bms = vbms_rig.add(TESTER, chemistry=chemistry, soc=100)
    assert overvoltage - 0.1 < bms.get("cell.1.voltage") < overvoltage
    bms.set("soc", 0)
    assert undervoltage < bms.get("cell.1.voltage") < undervoltage + 0.15


@pytest.mark.parametrize(
    ("cell", "chemistry", "capacity", "amps", "hottest", "lowest"),
    [
        ("lfp", "lfp", 100, 250, 55, 2.8),
        ("nmc", "nmc", 100, 300, 55, 3.0),
        ("nmc-high-power", "nmc", 30, 400, 55, 3.1),
        ("sodium", "sodium", 100, 250, 55, 2.0),
        ("lto", "lto", 100, 250, 55, 1.75),
    ],
)
def test_carries_the_rated_current_down_to_a_fifth(vbms_rig, cell, chemistry, capacity, amps, hottest, lowest):
    bms = vbms_rig.add(TESTER, cell=cell, chemistry=chemistry, capacity=capacity, soc=100)
    bms.set("load", amps)
    for _ in range(20):
        vbms_rig.run(0.04 * capacity * 3600 / amps)
        assert bms.get("cell.1.temperature") < hottest
        assert bms.get("cell.1.voltage") > lowest
    assert bms.get("cell.1.soc") == pytest.approx(20, abs=0.1)


def test_a_short_on_the_drone_pack_is_far_past_its_1500_a_trip(vbms_rig):
    bms = vbms_rig.add("ayaa-ef002", soc=20)
    vbms_rig.run("5 s")
    bms.set("short", True)
    assert bms.get("truth.current") < -3000
