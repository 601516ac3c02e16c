"""What only some products do. A board lists a feature by name, with its settings."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from vbms.firmware.features import capacity, logs, runaway, storage, update
from vbms.firmware.watch import Watch

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware

# Those that run with the firmware. Precharge, the watchdog, relays and the clock act where their hardware is driven.
RUNNERS: dict[str, Callable[["Firmware", Watch, dict[str, Any]], None]] = {
    "thermal_runaway": runaway.detect,
    "storage_discharge": storage.discharge,
    "capacity_learning": capacity.learn,
    "rest_calibration": capacity.calibrate,
    "voltage_history": logs.record_voltage,
    "interval_history": logs.record_interval,
    "second_log": logs.log_seconds,
    "firmware_update": update.watch_upload,
}
