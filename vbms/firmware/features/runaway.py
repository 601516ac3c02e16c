"""Detects thermal runaway from how fast the cells' voltage falls and their temperature rises."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from vbms.firmware.watch import Watch

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware

_RISE_SECONDS = 2
_DROP_SECONDS = 3
# It looks again when the temperature has risen this far, and keeps looking while that rises fast.
_WAKING_RISE = 4.0
_FAST = 1.0  # K/s
_LOOK_EVERY = 0.25
_LONGEST_TRAIL = 64

_Point = tuple[float, float, list[float]]


def detect(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram, now, hottest = firmware.ram, watch.now, watch.value("ntc.max")
    trail = ram.trail
    if firmware.pins.broken_ntcs or firmware.pins.open_wires or "sense.afe_error" in watch.facts:
        trail.clear()  # a broken sensor jumps, and so does one that is mended
    elif not trail or trail[-1][0] < now:
        if trail and firmware.before:
            trail.append((now, firmware.hottest(firmware.before), firmware.before.cells))
        trail.append((now, hottest, firmware.measured.cells))
    elif len(trail) > 1 and trail[-2][0] == now:
        trail[-1] = now, hottest, firmware.measured.cells
    else:
        trail.append((now, hottest, firmware.measured.cells))
    while len(trail) > 1 and trail[1][0] < now - _DROP_SECONDS:
        del trail[0]
    if len(trail) > _LONGEST_TRAIL:
        del trail[1:-2:2]

    found = False
    if trail:
        rise = round(hottest - _at(trail, now - _RISE_SECONDS)[1], 1)
        found = rise >= settings["rise_when_hot"] and watch.compare("ntc.max", ">", settings["temperature"])
        if not found and rise >= settings["rise_with_drop"]:
            each_second = zip(*(_at(trail, now - back)[2] for back in range(_DROP_SECONDS, -1, -1)), strict=True)
            drop = settings["voltage_drop"] - 5e-4
            found = any(all(a - b >= drop for a, b in pairwise(volts)) for volts in each_second)
        if rise >= _FAST * _RISE_SECONDS:
            watch.reached(now + _LOOK_EVERY)
        watch.compare("ntc.max", ">", hottest + _WAKING_RISE)
    if found != ram.runaway:
        ram.runaway = found
        firmware.refresh()


def _at(trail: list[_Point], moment: float) -> _Point:
    """The values at a past moment; at a jump, those after it."""
    moment += 1e-7
    for (start, hot0, volts0), (end, hot1, volts1) in pairwise(trail):
        if start <= moment < end:
            share = (moment - start) / (end - start)
            return (
                moment,
                hot0 + (hot1 - hot0) * share,
                [a + (b - a) * share for a, b in zip(volts0, volts1, strict=True)],
            )
    return trail[0] if moment < trail[0][0] else trail[-1]
