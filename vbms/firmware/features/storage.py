"""Bleeds a pack that is left asleep down to its storage level."""

from typing import TYPE_CHECKING, Any

from vbms.firmware.watch import Watch

if TYPE_CHECKING:
    from vbms.firmware.firmware import Firmware


def discharge(firmware: "Firmware", watch: Watch, settings: dict[str, Any]) -> None:
    ram = firmware.ram
    storing, last_look = ram.storing, max(ram.mode_since, ram.storage_checked_at or 0.0)
    if storing:
        storing = not watch.holds(settings["stops"])
    elif firmware.mode.shows == "sleep" and watch.reached(last_look + settings["every"]):
        ram.storage_checked_at = watch.now
        watch.reached(watch.now + settings["every"])
        storing = watch.holds(settings["starts"]) and not watch.holds(settings["stops"])
    if storing != ram.storing:
        ram.storing, ram.storage_checked_at = storing, watch.now
        # The bleed resistors bypass the shunt, so the gauge counts their nominal current.
        balancing = firmware.spec.balancing
        firmware.settle_counts(drain=balancing.current if storing and balancing else 0.0)
        firmware.happened("storage", "storage_discharge", "starts" if storing else "stops")
