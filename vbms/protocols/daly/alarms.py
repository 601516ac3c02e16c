"""The board's alarms, protections and faults as Daly's two alarm blocks."""

from collections.abc import Iterator

from vbms.protocols.base import Device, Table

# The first bytes of the two-level block: a pair of bits for each row, level 1 and then level 2.
_PAIRS = (
    "cell_overvoltage", "cell_undervoltage", "pack_overvoltage", "pack_undervoltage",
    "charge_overtemperature", "charge_undertemperature", "discharge_overtemperature", "discharge_undertemperature",
    "charge_overcurrent", "discharge_overcurrent", "high_soc", "low_soc",
    "cell_difference", "temperature_difference",
)  # fmt: skip

# (byte, bit) -> what sets it, at any level.
_TWO_LEVEL_FLAGS = {
    (4, 0): ("mos_overtemperature",),
    (4, 1): ("mos_overtemperature",),
    (4, 2): ("mos_sensor_bad",),
    (4, 3): ("mos_sensor_bad",),
    (4, 4): ("charge_fet_welded",),
    (4, 5): ("discharge_fet_welded",),
    (4, 6): ("charge_fet_open",),
    (4, 7): ("discharge_fet_open",),
    (5, 0): ("afe_error",),
    (5, 1): ("open_wire",),
    (5, 2): ("cell_sensor_bad",),
    (5, 3): ("eeprom_error",),
    (6, 2): ("short_circuit",),
    (6, 3): ("too_low_to_charge",),
    (6, 4): ("charge_off_by_command", "discharge_off_by_command"),
}

# Each of the first bytes of the three-level block holds the levels of two rows, in bits 0-2 and 3-5.
_LEVELS = (
    ("cell_overvoltage", "cell_undervoltage"),
    ("cell_difference", "charge_overtemperature"),
    ("charge_undertemperature", "discharge_overtemperature"),
    ("discharge_undertemperature", "temperature_difference"),
    ("pack_overvoltage", "pack_undervoltage"),
    ("charge_overcurrent", "discharge_overcurrent"),
    ("low_soc", "low_soh"),
    ("mos_overtemperature", "thermal_runaway"),
)

_THREE_LEVEL_FLAGS = {
    (2, 6): ("mos_overtemperature",),
    (2, 7): ("mos_sensor_bad",),
    (3, 6): ("mos_overtemperature",),
    (3, 7): ("mos_sensor_bad",),
    (4, 6): ("short_circuit",),
    (5, 6): ("too_low_to_charge",),
    (10, 2): ("forced_on",),
    (11, 0): ("afe_error",),
    (11, 4): ("open_wire",),
    # A captured board with both probes open sets this bit, and not B12's "probe wire open".
    (11, 7): ("ntc_error", "cell_sensor_bad"),
    (12, 1): ("eeprom_error",),
    (12, 4): ("charge_fet_welded", "charge_fet_open"),
    (12, 5): ("discharge_fet_welded", "discharge_fet_open"),
    (13, 0): ("charge_off_by_command",),
    (13, 1): ("discharge_off_by_command",),
    (13, 3): ("discharge_off_by_key",),
    (13, 5): ("heater_on",),
    (13, 7): ("heater_error",),
}

Flags = dict[tuple[int, int], tuple[str, ...]]


def levels(board: Device) -> dict[str, int]:
    """The highest level, 1 to 3, of everything that is active. `board` reads None for a signal that it lacks."""
    active = dict.fromkeys([*board.get("alarms"), *_states(board)], 1)
    for name in board.get("protections"):
        row = name.removesuffix("_l3").removesuffix("_l2").removesuffix("_transient")
        active[row] = max(active.get(row, 0), 3 if name.endswith("_l3") else 2)
    return active


def _states(board: Device) -> Iterator[str]:
    states = {
        "mos_sensor_bad": board.get("ntc.mos.ok") is False,
        "cell_sensor_bad": not all(board.get(f"ntc.cell.{n + 1}.ok") for n in range(board.get("ntcs"))),
        "charge_off_by_command": board.get("param.charge_switch") is False,
        "discharge_off_by_command": board.get("param.discharge_switch") is False,
        "discharge_off_by_key": board.get("param.key_switch") not in (None, "disabled") and not board.get("switch.key"),
        "forced_on": board.get("flag.force_on"),
        "heater_on": board.get("heater"),
    }
    return (name for name, holds in states.items() if holds)


def two_level_block(board: Device) -> bytes:
    """The 8 bytes of A5 and CAN id 98. Level 2 replaces level 1, and level 3 shows as level 2."""
    active = levels(board)
    pairs = sum(min(active.get(name, 0), 2) << 2 * index for index, name in enumerate(_PAIRS))
    return (pairs | _flag_bits(_TWO_LEVEL_FLAGS, active)).to_bytes(8, "little")


def three_level_block(board: Device) -> bytes:
    """The 14 bytes B0 to B13 of the 81 map."""
    active = levels(board)
    rows = sum((active.get(low, 0) | active.get(high, 0) << 3) << 8 * at for at, (low, high) in enumerate(_LEVELS))
    return (rows | _flag_bits(_THREE_LEVEL_FLAGS, active)).to_bytes(14, "little")


def _flag_bits(flags: Flags, active: dict[str, int]) -> int:
    return sum(1 << 8 * byte + bit for (byte, bit), names in flags.items() if not active.keys().isdisjoint(names))


def _flag_rows(flags: Flags) -> list[tuple[int, str, str]]:
    return [(byte, str(bit), " or ".join(names)) for (byte, bit), names in flags.items()]


def two_level_table() -> Table:
    pairs = [
        (index // 4, str(index % 4 * 2 + level), f"{name}, {('level 1', 'level 2 or 3')[level]}")
        for index, name in enumerate(_PAIRS)
        for level in (0, 1)
    ]
    rows = [(f"D{byte}", *rest) for byte, *rest in pairs + _flag_rows(_TWO_LEVEL_FLAGS)]
    return Table("Alarm bits of id 98", ("byte", "bit", "set by"), list(rows))


def three_level_table() -> Table:
    fields = [
        (byte, bits, f"the level of {name}")
        for byte, names in enumerate(_LEVELS)
        for bits, name in zip(("0-2", "3-5"), names, strict=True)
    ]
    rows = [(f"B{byte}", *rest) for byte, *rest in sorted(fields + _flag_rows(_THREE_LEVEL_FLAGS))]
    return Table("Alarm bits of the 81 map", ("byte", "bits", "set by"), list(rows))
