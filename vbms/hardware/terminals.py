"""What is connected to the pack's terminals, and the one voltage at which all their currents add up."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import Literal

from msgspec import Struct

SHORT_OHMS = 0.001
# Under this voltage a current or power load can regulate no more, and acts as a resistor.
KNEE_VOLTS = 1.0


class Load(Struct, frozen=True, gc=False):
    unit: Literal["A", "W", "ohm"]
    amount: float


class Charger(Struct, frozen=True, gc=False):
    voltage: float
    current: float


class Terminals(Struct, gc=False):
    load: Load | None = None
    charger: Charger | None = None
    short: bool = False
    capacitance: float = 0.0
    capacitor_volts: float | None = 0.0  # None once it has charged, and simply follows the terminals


class Branch(Struct, gc=False):
    """A pack behind its FETs. It takes current above `up` volts, and gives current under `down`."""

    up: float
    up_ohms: float
    down: float
    down_ohms: float
    most: float = inf  # amps that it can take

    def amps(self, volts: float) -> float:
        if volts > self.up:
            return min((volts - self.up) / self.up_ohms, self.most)
        return (volts - self.down) / self.down_ohms if volts < self.down else 0.0


class Demand(Struct, gc=False):
    """Loads together: siemens * V + amps + watts / V."""

    siemens: float = 0.0
    amps: float = 0.0
    watts: float = 0.0

    def at(self, volts: float) -> float:
        if volts >= KNEE_VOLTS:
            return self.siemens * volts + self.amps + self.watts / volts
        return (self.siemens + (self.amps + self.watts / KNEE_VOLTS) / KNEE_VOLTS) * volts


def demand_of(load: Load | None, short: bool) -> Demand:
    siemens = 1 / SHORT_OHMS if short else 0.0
    if load is None:
        return Demand(siemens)
    if load.unit == "ohm":
        return Demand(siemens + 1 / load.amount)
    return Demand(siemens, load.amount) if load.unit == "A" else Demand(siemens, 0.0, load.amount)


def terminal_voltage(branches: Sequence[Branch], demand: Demand, charger: Charger | None) -> float:
    """Where a constant-power load allows two answers, this is the higher and stable one."""
    if len(branches) == 1 and charger is None and not demand.watts:
        # The usual case, in one line: a lone pack feeds a current or a resistor.
        pack = branches[0]
        volts = (pack.down - demand.amps * pack.down_ohms) / (1 + demand.siemens * pack.down_ohms)
        if volts >= KNEE_VOLTS:
            return volts
    start = max(0.0, *[branch.down for branch in branches])
    if charger is not None:
        drawn = demand.at(charger.voltage) + sum([branch.amps(charger.voltage) for branch in branches])
        if drawn > charger.current:
            return _descend(branches, demand, charger.voltage, charger.current)
        if drawn >= 0:
            return charger.voltage
    return _descend(branches, demand, start, 0.0)


def _descend(branches: Sequence[Branch], demand: Demand, high: float, supplied: float) -> float:
    """The highest voltage up to `high` at which everything draws `supplied` amps: a quadratic between corners."""
    corners = [0.0, KNEE_VOLTS]
    for branch in branches:
        corners += branch.up, branch.down, branch.up + branch.most * branch.up_ohms
    for low in sorted(corners, reverse=True):
        if not 0 <= low < high:
            continue
        middle = (low + high) / 2
        if middle >= KNEE_VOLTS:
            siemens, amps, watts = demand.siemens, demand.amps - supplied, demand.watts
        else:
            siemens, amps, watts = demand.at(middle) / middle, -supplied, 0.0
        for branch in branches:
            if middle < branch.down:
                siemens += 1 / branch.down_ohms
                amps -= branch.down / branch.down_ohms
            elif middle > branch.up + branch.most * branch.up_ohms:
                amps += branch.most
            elif middle > branch.up:
                siemens += 1 / branch.up_ohms
                amps -= branch.up / branch.up_ohms
        if siemens * high + amps + watts / high <= 1e-9:
            return high
        discriminant = amps * amps - 4 * siemens * watts
        if siemens > 0 and amps < 0 and discriminant >= 0:
            root = (sqrt(discriminant) - amps) / (2 * siemens)
            if low <= root <= high + 1e-9:
                return root
        high = low
    return 0.0
