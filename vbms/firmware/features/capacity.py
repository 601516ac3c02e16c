"""Corrects the gauge: its SOC from the voltage at rest, and its capacity from a whole charge or discharge."""

from typing import TYPE_CHECKING, Any

from vbms.firmware.watch import Watch
from vbms.hardware.cells import interpolate

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware

_DRIFT = 0.01  # volts a cell that call for another calibration
_PLAUSIBLE = (0.3, 1.5)  # of the rated capacity


def calibrate(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram = firmware.ram
    if ram.flowing or ram.storing or firmware.pins.open_wires or "sense.afe_error" in watch.facts:
        ram.rested_volts = None
        return
    if ram.rested_volts is not None and watch.strayed("cell.mean", ram.rested_volts, _DRIFT, _DRIFT):
        ram.rested_volts = None
    if ram.rested_volts is None and watch.held("rest", settings["rest"]):
        ram.rested_volts = watch.value("cell.mean")
        soc = interpolate([(volts, soc) for soc, volts in firmware.spec.parts.cell.ocv], ram.rested_volts)
        if abs(soc - watch.value("soc")) >= 3:
            firmware.note("gauge", "soc", f"corrected at rest from {watch.value('soc'):.1f} %", round(soc, 1))
        firmware.set_soc(soc)


def learn(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram, meter = firmware.ram, firmware.measured.meter
    if firmware.full:
        end = "full"
    elif firmware.steady_state == "discharging" and watch.holds(settings["empty"]):
        end = "empty"
    else:
        return
    net = meter.charged - meter.discharged
    if ram.learning_from and ram.learning_from[0] != end:
        capacity = (net - ram.learning_from[1]) * (1 if end == "full" else -1)
        if _PLAUSIBLE[0] <= capacity / firmware.parameters["rated_capacity"] <= _PLAUSIBLE[1]:
            firmware.settle_counts().capacity = capacity
            firmware.set_soc(100.0 if end == "full" else 0.0)
            firmware.note("gauge", "capacity", f"learned on reaching {end}", round(capacity, 3))
    ram.learning_from = end, net
