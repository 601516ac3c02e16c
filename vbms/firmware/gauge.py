"""The coulomb-counting gauge. It is a function of the AFE's counter, so counting costs no wake-up."""

from typing import TYPE_CHECKING

from msgspec import Struct

from vbms.firmware.memory import Counts
from vbms.firmware.watch import INDEX, Watch
from vbms.hardware.sensors import Meter

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware

STEADY = 10.0  # seconds for which a current must have flowed to count as a real charge or discharge
_EDGE = 1e-6  # percent


class Mark(Struct, frozen=True, gc=False):
    """When the stored counts were true, and the amps that have since left the cells round the shunt."""

    meter: Meter
    at: float
    drain: float = 0.0


def remaining_at(counts: Counts, mark: Mark, meter: Meter, now: float) -> float:
    net = (meter.charged - mark.meter.charged) - (meter.discharged - mark.meter.discharged)
    return min(max(counts.remaining + net - mark.drain * (now - mark.at) / 3600, 0.0), counts.capacity)


def counts_at(counts: Counts, mark: Mark, meter: Meter, now: float, per_cycle: float) -> Counts:
    since = mark.meter
    # Never negative: a total under zero, even by rounding, would not open again once stored.
    discharged = max(meter.discharged - since.discharged, 0.0)
    return Counts(
        counts.capacity,
        remaining_at(counts, mark, meter, now),
        counts.cycles + discharged / per_cycle,
        counts.charged + max(meter.charged - since.charged, 0.0),
        counts.discharged + discharged,
        counts.energy_charged + max(meter.energy_charged - since.energy_charged, 0.0),
        counts.energy_discharged + max(meter.energy_discharged - since.energy_discharged, 0.0),
    )


def run_gauge(firmware: "Firmware", watch: Watch) -> None:
    ram, soc, current = firmware.ram, INDEX["soc"], INDEX["current"]
    if ram.state == "charging":
        watch.reached(ram.state_since + STEADY)
    firmware.full = firmware.steady_state == "charging" and watch.holds(firmware.spec.full)
    if firmware.full and watch.values[soc] < 100 - _EDGE:
        firmware.set_soc(100.0)
        firmware.note("gauge", "soc", "the charge has ended, so the pack is full", 100.0)
    # At either end, what goes on flowing is dropped. Counting starts again from there when the current turns.
    if watch.over(soc, 100 - _EDGE) or not watch.over(soc, _EDGE):
        firmware.settle_counts()
        watch.over(current, 0.0)
        watch.over(current, -1e-9)
