"""The protection tables of the five datasheets, typed from the datasheets and never from the board files.

Where a datasheet gives no delay it is 1 s. Values that no datasheet gives are marked as assumed.
"""

from dataclasses import dataclass, field, replace

C, D, BOTH, NEITHER = {"charge"}, {"discharge"}, {"charge", "discharge"}, set()


@dataclass(frozen=True)
class Row:
    name: str
    limit: float
    release: float | None = None
    delay: float = 1
    opens: set | None = None  # None for an alarm
    retry: float | None = None
    reverse: tuple | None = None  # amps the other way that release it, and for how many seconds
    load_removed: bool = False
    release_delay: float | None = None

    @property
    def signal(self):
        return f"{'alarm' if self.opens is None else 'protection'}.{self.name}"


@dataclass(frozen=True)
class Sheet:
    model: str
    cell_volts: float  # a value that no row minds
    rows: list
    options: dict = field(default_factory=dict)
    about: tuple = ("",)  # the rows to try have one of these words in their names

    def __str__(self):
        return "-".join([self.model, *map(str, self.options.values())])

    def only(self, *words):
        return replace(self, about=words)

    @property
    def tried(self):
        return [row for row in self.rows if any(word in row.name for word in self.about)]


def daly(n=8, rating=100):
    def levels(name, opens, first, second, third, scale=1, second_opens=None):
        (l1, r1), (l2, r2), (l3, r3) = [(limit * scale, release * scale) for limit, release in (first, second, third)]
        return [
            Row(name, l1, r1),
            Row(name, l2, r2, 1, opens if second_opens is None else second_opens),
            Row(f"{name}_l3", l3, r3, 0.5, opens),
        ]

    rows = [
        *levels("cell_overvoltage", C, (3.65, 3.55), (3.75, 3.65), (3.80, 3.70)),
        *levels("pack_overvoltage", C, (3.6, 3.5), (3.7, 3.6), (3.75, 3.65), n),
        *levels("cell_undervoltage", D, (2.3, 2.4), (2.2, 2.3), (2.1, 2.2)),
        *levels("pack_undervoltage", D, (2.35, 2.45), (2.25, 2.35), (2.15, 2.25), n),
        *levels("charge_overtemperature", C, (60, 55), (65, 60), (75, 65)),
        *levels("discharge_overtemperature", D, (65, 60), (70, 65), (75, 70)),
        *levels("charge_undertemperature", C, (-30, -25), (-35, -30), (-40, -35)),
        *levels("discharge_undertemperature", D, (-30, -25), (-35, -30), (-40, -35)),
        *levels("mos_overtemperature", BOTH, (90, 85), (100, 95), (110, 105)),
        *levels("cell_difference", BOTH, (0.5, 0.3), (0.8, 0.5), (1, 0.8), second_opens=NEITHER),
        *levels("temperature_difference", BOTH, (10, 5), (15, 10), (20, 15), second_opens=NEITHER),
        Row("low_soc", 10, 10),
        Row("short_circuit", 10 * rating, None, 250e-6, D, reverse=(1, 0), load_removed=True),  # assumed amps
    ]
    first, second, third = {40: (48, 60, 80), 60: (72, 90, 120), 100: (120, 150, 200)}[rating]
    for side in ("charge", "discharge"):
        rows += [
            Row(f"{side}_overcurrent", first, first),
            Row(f"{side}_overcurrent", second, None, 2, {side}, retry=30),
            Row(f"{side}_overcurrent_l3", third, None, 1, {side}, retry=30),
        ]
    return Sheet("daly-r10k", 3.2, rows, {"cells": n, "rating": rating})


ENJIE = Sheet(
    "enjie-1225",
    3.25,
    [
        Row("cell_overvoltage", 3.5, 3.4),
        Row("cell_undervoltage", 2.8, 3.0),
        Row("cell_overvoltage", 3.65, 3.4, 1, C, reverse=(3, 0)),
        Row("cell_undervoltage", 2.6, 2.9, 1, D, reverse=(3, 0)),
        Row("pack_overvoltage", 14.0, 13.4),
        Row("pack_undervoltage", 11.8, 12.5),
        Row("pack_overvoltage", 14.5, 13.5, 1, C, reverse=(3, 0)),
        Row("pack_undervoltage", 11.4, 12.5, 1, D, reverse=(1, 0)),
        Row("charge_overtemperature", 50, 47),
        Row("charge_overtemperature", 60, 50, 1, C),
        Row("charge_undertemperature", 2, 5),
        Row("charge_undertemperature", -10, 0, 1, C),
        Row("discharge_overtemperature", 52, 47),
        Row("discharge_overtemperature", 60, 50, 1, D),
        Row("discharge_undertemperature", -10, 3),
        Row("discharge_undertemperature", -20, -10, 1, D),
        Row("mos_overtemperature", 80, 75),
        Row("mos_overtemperature", 100, 85, 1, BOTH),
        Row("charge_overcurrent", 25, 23),
        Row("charge_overcurrent", 30, None, 10, C, retry=60, reverse=(0.5, 0)),
        Row("discharge_overcurrent", 25, 23),
        Row("discharge_overcurrent", 30, None, 10, D, retry=60, reverse=(0.6, 0)),
        Row("discharge_overcurrent_transient", 50, None, 0.1, D, retry=60, reverse=(0.6, 0)),
        Row("short_circuit", 250, None, 300e-6, D, retry=60, reverse=(0.6, 0)),  # assumed amps and delay
        Row("cell_difference", 0.5, 0.3),
        Row("low_soc", 15, 15),
        Row("low_soc", 5, 5, 1, D),
        # Section 7.5 has no values; these are the sibling board's.
        Row("ambient_overtemperature", 50, 47),
        Row("ambient_undertemperature", 0, 3),
        Row("ambient_overtemperature", 60, 55, 1, BOTH),
        Row("ambient_undertemperature", -10, 0, 1, BOTH),
    ],
)

# Overvoltage, undervoltage, charge cold, charge hot, discharge cold, discharge hot: each a limit and its release.
_YDE = {
    "lfp": (3.2, (3.75, 3.5), (2.5, 2.8), (-25, -20), (75, 65), (-35, -30), (80, 70)),
    "nmc": (3.7, (4.25, 4.15), (2.8, 3.0), (-35, -30), (75, 65), (-40, -35), (80, 70)),
    "sodium": (3.0, (3.95, 3.85), (1.8, 2.0), (-40, -35), (85, 75), (-45, -40), (85, 75)),
    "lto": (2.3, (2.75, 2.7), (1.7, 1.75), (-40, -35), (75, 65), (-45, -40), (80, 70)),
}


def yde(chemistry, n=16, rating=100):
    volts, over, under, charge_cold, charge_hot, discharge_cold, discharge_hot = _YDE[chemistry]
    reverse = (0.5, 2)  # assumed amps
    short = max(5 * rating, 180 if chemistry in ("sodium", "lto") else 0)
    rows = [
        Row("cell_overvoltage", *over, 1, C, reverse=reverse),
        Row("cell_undervoltage", *under, 2, D, reverse=reverse),
        Row("pack_overvoltage", over[0] * n, over[1] * n, 1, C, reverse=reverse),
        Row("pack_undervoltage", under[0] * n, under[1] * n, 2, D, reverse=reverse),
        Row("charge_overcurrent", rating, None, 2, C, retry=120, reverse=reverse),
        Row("discharge_overcurrent", rating, None, 2, D, retry=180, load_removed=True),
        Row("short_circuit", short, None, 512e-6, D, load_removed=True),
        Row("mos_overtemperature", 90, 80, 1, BOTH),
        Row("charge_undertemperature", *charge_cold, 1, C),
        Row("charge_overtemperature", *charge_hot, 1, C),
        Row("discharge_undertemperature", *discharge_cold, 1, D),
        Row("discharge_overtemperature", *discharge_hot, 1, D),
        Row("ambient_undertemperature", -45, -40, 1, BOTH),
        Row("ambient_overtemperature", 85, 75, 1, BOTH),
    ]
    return Sheet("yde-s03", volts, rows, {"chemistry": chemistry, "cells": n, "rating": rating})


def es001(n=20):
    rows = [
        Row("cell_overvoltage", 4.25, 4.15, 1, C, reverse=(1, 0)),
        Row("cell_undervoltage", 2.8, 3.0, 1, D, reverse=(1, 0)),
        Row("pack_overvoltage", 85 * n / 20, 83 * n / 20, 1, C, reverse=(1, 0)),
        Row("pack_undervoltage", 56 * n / 20, 60 * n / 20, 1, D, reverse=(1, 0)),
        Row("charge_overcurrent", 330, None, 1, C, retry=10, reverse=(1, 0)),
        Row("discharge_overcurrent", 350, None, 10, D, retry=10, reverse=(1, 0)),
        Row("discharge_overcurrent_l2", 400, None, 1.28, D, retry=10, reverse=(1, 0)),
        Row("short_circuit", 800, None, 400e-6, D, reverse=(1, 0), load_removed=True),
        Row("mos_overtemperature", 100, 70, 1, BOTH),
        Row("charge_undertemperature", 0, 5, 1, C),
        Row("charge_overtemperature", 60, 55, 1, C),
        Row("discharge_undertemperature", -15, -10, 1, D),
        Row("discharge_overtemperature", 65, 55, 1, D),
    ]
    return Sheet("ayaa-es001", 3.7, rows, {"cells": n})


EF002 = Sheet(
    "ayaa-ef002",
    3.7,
    [
        Row("cell_overvoltage", 4.2, 4.2),
        Row("cell_overvoltage", 4.28, 4.2, 1, C, reverse=(0.6, 0)),
        Row("cell_undervoltage", 3.1, 3.1),
        Row("cell_undervoltage", 2.6, 3.0, 3, D, reverse=(0.6, 0)),
        Row("pack_overvoltage", 4.2 * 28, 4.2 * 28),
        Row("pack_overvoltage", 4.28 * 28, 4.2 * 28, 1, C, reverse=(0.6, 0), release_delay=3),
        Row("pack_undervoltage", 3.1 * 28, 3.1 * 28),
        Row("pack_undervoltage", 2.6 * 28, 3.0 * 28, 3, NEITHER, reverse=(0.6, 0)),
        Row("charge_overcurrent", 200, None, 1, C, retry=10, reverse=(0.6, 0)),
        Row("short_circuit", 1500, None, 200e-6, D, reverse=(0.6, 0), load_removed=True),
        Row("mos_overtemperature", 80),
        Row("mos_overtemperature", 100, 70, 1, C),
        Row("charge_undertemperature", 0, 5, 5, C, release_delay=5),
        Row("charge_overtemperature", 55, 45, 5, C, release_delay=5),
        Row("discharge_undertemperature", -20, -15, 5, release_delay=5),
        Row("discharge_undertemperature", -20, -15, 5, D, release_delay=5),
        Row("discharge_overtemperature", 55, 50, 5, release_delay=5),
        Row("discharge_overtemperature", 55, 50, 5, D, release_delay=5),
    ],
)

SHEETS = [
    daly(),
    daly(4, 40).only("pack", "current", "short"),
    daly(7, 60).only("pack", "current", "short"),
    ENJIE,
    *[yde(chemistry) for chemistry in _YDE],
    yde("lfp", 3, 30).only("pack", "current", "short"),
    yde("nmc", 32, 250).only("pack", "current", "short"),
    yde("sodium", 8, 30).only("pack", "short"),
    yde("lto", 24, 30).only("pack", "short"),
    *[yde("lfp", 4, rating).only("current", "short") for rating in (60, 150, 200)],
    es001(),
    es001(8).only("pack"),
    es001(24).only("pack"),
    EF002,
]
