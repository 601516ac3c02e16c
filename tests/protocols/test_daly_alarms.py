"""Each alarm, protection and fault reaches its bits in A5, D2 and 81. Places are typed from the wire reference."""

import pytest

from tests.protocols.daly_host import bms, host, put

__all__ = ["bms", "host"]


def blocks(host):
    """The two-level and three-level blocks as numbers, byte 0 lowest."""
    two = int.from_bytes(host.ask(0x98), "little")
    assert sum(word << 16 * at for at, word in enumerate(host.read(0xD2, 0x3A, 4))) == two
    return two, sum(word << 16 * at for at, word in enumerate(host.read(0x81, 0x6D, 7)))


def bits(*places):
    return sum(1 << 8 * byte + bit for byte, bit in places)


CHARGING = {"charger": {"voltage": 29, "current": 20}}
# row, what it watches, a limit that the board is beyond, (byte, bit) of level 1 in id 98, and of the level in 81
ROWS = [
    ("cell_overvoltage", {}, 3.0, (0, 0), (0, 0)),
    ("cell_undervoltage", {}, 3.5, (0, 2), (0, 3)),
    ("pack_overvoltage", {}, 24, (0, 4), (4, 0)),
    ("pack_undervoltage", {}, 28, (0, 6), (4, 3)),
    ("charge_overtemperature", {}, 10, (1, 0), (1, 3)),
    ("charge_undertemperature", {}, 40, (1, 2), (2, 0)),
    ("discharge_overtemperature", {}, 10, (1, 4), (2, 3)),
    ("discharge_undertemperature", {}, 40, (1, 6), (3, 0)),
    ("charge_overcurrent", CHARGING, 10, (2, 0), (5, 0)),
    ("discharge_overcurrent", {"load": 20}, 10, (2, 2), (5, 3)),
    ("low_soc", {}, 90, (2, 6), (6, 0)),
    ("cell_difference", {"cell.1.voltage": 3.0}, 0.1, (3, 0), (1, 0)),
    ("temperature_difference", {"ntc.cell.1": 30}, 2, (3, 2), (3, 3)),
]


@pytest.mark.parametrize(("row", "inputs", "limit", "pair", "field"), ROWS, ids=[row[0] for row in ROWS])
def test_each_level_replaces_the_one_below(rig, bms, host, row, inputs, limit, pair, field):
    put(bms, inputs)
    assert blocks(host) == (0, 0)
    for level, suffix in enumerate(("_alarm", "", "_l3"), 1):
        bms.set("command", "clear_faults")
        bms.set(f"param.{row}{suffix}", limit)
        rig.run(3)
        assert blocks(host) == (min(level, 2) * bits(pair), level * bits(field))


@pytest.mark.parametrize(
    ("inputs", "two", "three"),
    [
        ({"param.high_soc_alarm": 50}, [(2, 4)], []),
        ({"param.high_soc": 50}, [(2, 5)], []),
        ({"ntc.mos": 95}, [(4, 0), (4, 1)], [(2, 6), (3, 6), (7, 0)]),
        ({"ntc.mos": 115}, [(4, 0), (4, 1)], [(2, 6), (3, 6), (7, 0), (7, 1)]),
        ({"short": True}, [(6, 2)], [(4, 6)]),
        ({"param.charge_switch": False}, [(6, 4)], [(13, 0)]),
        ({"param.discharge_switch": False}, [(6, 4)], [(13, 1)]),
        ({"param.key_switch": "discharge", "switch.key": False}, [], [(13, 3)]),
        ({"command": "force_on"}, [], [(10, 2)]),
        ({"fault.ntc_open": "cell.1"}, [(5, 2)], [(11, 7)]),
        ({"fault.ntc_open": "mos"}, [(4, 2), (4, 3)], [(2, 7), (3, 7), (11, 7)]),
        ({"fault.afe_dead": True}, [(5, 0)], [(11, 0)]),
        ({"fault.open_wire": 3}, [(5, 1)], [(11, 4)]),
        ({"fault.eeprom_failed": True}, [(5, 3)], [(12, 1)]),
        ({"fault.fet_open": "charge"} | CHARGING, [(4, 6)], [(12, 4)]),
        ({"fault.fet_open": "discharge", "load": 10}, [(4, 7)], [(12, 5)]),
        ({"fault.fet_welded": "charge", "param.charge_switch": 0} | CHARGING, [(4, 4), (6, 4)], [(12, 4), (13, 0)]),
        (
            {"fault.fet_welded": "discharge", "param.discharge_switch": 0, "load": 9},
            [(4, 5), (6, 4)],
            [(12, 5), (13, 1)],
        ),
    ],
    ids=str,
)
def test_faults_and_states(rig, bms, host, inputs, two, three):
    put(bms, inputs)
    rig.run(5)
    assert blocks(host) == (bits(*two), bits(*three))


def test_thermal_runaway_shows_in_the_81_map_alone(rig, bms, host):
    bms.set("ntc.cell.*", 55)
    for celsius in (61, 67, 73, 79, 85, 91, 25):
        rig.run(1)
        bms.set("ntc.cell.*", celsius)
    rig.run(30)
    assert blocks(host) == (0, 2 * bits((7, 3)))
