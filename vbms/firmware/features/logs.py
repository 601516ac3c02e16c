"""Records that are written by voltage, by interval, or once a second."""

from bisect import bisect_right
from typing import TYPE_CHECKING, Any

from vbms.firmware.memory import LogPoint
from vbms.firmware.watch import INDEX, Watch
from vbms.hardware.sensors import Measurement

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware

# The one-a-second log keeps a corner whenever a value has moved this far, and draws its records between corners.
_VOLTS_A_CELL = 0.005
_AMPS, _SHARE_OF_AMPS = 0.1, 0.02
_KELVIN = 1.0


def record_voltage(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram = firmware.ram
    if firmware.mode.shows == "sleep":
        return
    down = settings["along" if ram.state == "discharging" else "against"]
    up = settings["along" if ram.state == "charging" else "against"]

    def moved(highest: float, lowest: float, *each: float) -> bool:
        # Only the extremes wake the firmware. A cell between them is looked at whenever it runs.
        return (
            watch.strayed("cell.max", highest, down, up)
            or watch.strayed("cell.min", lowest, down, up)
            or any(not -down < volts - then < up for volts, then in zip(firmware.measured.cells, each, strict=False))
        )

    if ram.recorded_volts is None or moved(*ram.recorded_volts):
        if ram.recorded_volts is not None:
            firmware.record("voltage", ram.state, None)
        ram.recorded_volts = watch.value("cell.max"), watch.value("cell.min"), *firmware.measured.cells
        moved(*ram.recorded_volts)


def record_interval(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram = firmware.ram
    interval = firmware.parameters["history_interval_idle" if ram.state == "idle" else "history_interval"]
    if interval >= 1 and firmware.mode.answers and watch.reached((ram.recorded_at or ram.booted_at) + interval):
        ram.recorded_at = watch.now
        firmware.record("interval", ram.state, None)
        watch.reached(watch.now + interval)


def log_seconds(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram, eeprom, now = firmware.ram, firmware.eeprom, watch.now
    if ram.logging_since is None or not eeprom.log:  # a log that was cleared starts again
        if ram.state == "idle":
            ram.logging_since = None
            return
        ram.logging_since, eeprom.log, eeprom.log_time = now, [], eeprom.clock + now
    log, second = eeprom.log, now - ram.logging_since
    if not log or log[-1].second < settings["length"]:
        if log and firmware.before and log[-1].second < second:
            _keep(log, _point(firmware, firmware.before, now))
        _keep(log, _point(firmware, firmware.measured, now))
    if ram.state == "idle":
        ram.logging_since = None
    elif not watch.reached(ram.logging_since + settings["length"]):
        amps = _AMPS + _SHARE_OF_AMPS * abs(watch.value("current"))
        for signal, band in (
            ("voltage", _VOLTS_A_CELL * firmware.spec.size.cells),
            ("current", amps),
            ("ntc.max", _KELVIN),
        ):
            watch.strayed(signal, watch.value(signal), band, band)


def _keep(log: list[LogPoint], point: LogPoint) -> None:
    # Between two records only the first and last corner matter, which bounds the log's size.
    if len(log) > 1 and -(-log[-2].second // 1) == -(-point.second // 1):
        log.pop()
    log.append(point)


def _point(firmware: "Firmware", measured: Measurement, now: float) -> LogPoint:
    ram, soc = firmware.ram, firmware.values(measured, now)[INDEX["soc"]]
    return LogPoint(
        round(now - (ram.logging_since or 0.0), 6),
        measured.voltage,
        measured.current,
        soc,
        soc / 100 * firmware.eeprom.counts.capacity,
        firmware.hottest(measured),
        ram.charge_fet,
        ram.discharge_fet,
        tuple(firmware.protections),
    )


class SecondLog:
    """The log's records as of one moment, each worked out when asked for."""

    def __init__(self, firmware: "Firmware", measured: Measurement, now: float) -> None:
        length = firmware.spec.features["second_log"]["length"]
        self._time = firmware.eeprom.log_time
        self._points = firmware.eeprom.log
        if firmware.ram.logging_since is not None and self._points and self._points[-1].second < length:
            self._points = [*self._points, _point(firmware, measured, now)]
        self.count = int(min(self._points[-1].second, length)) if self._points else 0

    def record(self, second: int) -> dict[str, Any]:
        """Seconds count from 0."""
        index = bisect_right(self._points, float(second), key=lambda point: point.second)
        first, last = self._points[max(index - 1, 0)], self._points[min(index, len(self._points) - 1)]
        share = (second - first.second) / ((last.second - first.second) or 1)
        record: dict[str, Any] = {"second": second, "time": int(self._time + second)}
        for name, digits in (("voltage", 2), ("current", 2), ("soc", 2), ("remaining", 3), ("temperature", 1)):
            record[name] = round(getattr(first, name) + (getattr(last, name) - getattr(first, name)) * share, digits)
        fets = {"charge_fet": first.charge_fet, "discharge_fet": first.discharge_fet}
        return record | fets | {"protections": list(first.protections)}
