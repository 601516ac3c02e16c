"""A board's signals, as the values that the layouts name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from vbms.protocols.base import Device
from vbms.protocols.enjie.events import CHARGE_SIDE, Events
from vbms.protocols.enjie.layouts import Values
from vbms.protocols.rounding import cut

EPOCH = datetime(1970, 1, 1)
_STATES = {"discharging": 0x01, "charging": 0x02, "idle": 0x10}
_SHUT_DOWN = 0x20
_WAYS = ("charge", "discharge")
_NORMAL, _LOW, _HIGH = 0, 1, 2
_OPEN_PROBE = -50.0  # °C
_CHEMISTRIES = {"lfp": 0x46, "nmc": 0x47, "lto": 0x49}
_FIRST_NEW_FIRMWARE = 16
_LAST_SECOND = (datetime.max - EPOCH).days * 86400


def firmware(device: Device) -> list[int]:
    """The major and minor version."""
    numbers = re.findall(r"[0-9]+", device.get("param.software_version"))
    return [int(number) for number in [*numbers, "0", "0"][:2]]


def pack_number(device: Device) -> int:
    """Old firmware calls the pack at address 0 pack 1."""
    address: int = device.get("param.address")
    return address or int(firmware(device)[0] < _FIRST_NEW_FIRMWARE)


def identity(device: Device, can_protocols: Mapping[int, str]) -> Values:
    values = {name: device.get(f"param.{name}") for name in ("can_protocol", "rs485_protocol", "slaves")}
    return values | {
        "name": device.get("param.device_name"),
        "firmware": firmware(device),
        "text": device.get("param.identity_text") or can_protocols.get(values["can_protocol"], ""),
        "chemistry": _CHEMISTRIES.get(device.get("chemistry"), _CHEMISTRIES["lfp"]),
    }


def calendar(seconds: float) -> Values:
    time = EPOCH + timedelta(seconds=min(max(int(seconds), 0), _LAST_SECOND))
    return {name: getattr(time, name) for name in ("year", "month", "day", "hour", "minute", "second")}


def measurements(device: Device) -> Values:
    get = device.get
    cells = get("cell.*.voltage")
    temperatures = [_temperature(device, sensor) for sensor in _sensors(device)]
    standby = get("state") == "idle"
    extras = {
        "current_drift": get("param.current_drift"),
        "standby_current": get("current") if standby else 0,
        "energy_charged": cut(get("gauge.energy_charged"), 100),
        "energy_discharged": cut(get("gauge.energy_discharged"), 100),
    }
    return {
        "pack": pack_number(device),
        "cells": len(cells),
        "cell_voltages": cells,
        "cell_max": max(cells),
        "cell_min": min(cells),
        "temperature_count": len(temperatures),
        "temperatures": temperatures,
        "probe_max": max(temperatures[:-2]),
        "probe_min": min(temperatures[:-2]),
        "ambient": temperatures[-2],
        "mos": temperatures[-1],
        "current": 0 if standby else get("current"),
        "voltage": get("voltage"),
        "port_voltage": get("port_voltage"),
        **_gauge(device, get("gauge.remaining"), get("gauge.capacity"), get("cycles")),
        **(extras if firmware(device)[0] >= _FIRST_NEW_FIRMWARE else dict.fromkeys(extras, 0)),
    }


def status(device: Device, events: Events) -> Values:
    get = device.get
    state = get("state")
    charge_side = state == "charging" or (state == "idle" and get("charger_present"))

    def signal(name: str) -> Any:
        return charge_side if name == CHARGE_SIDE else device.has(name) and get(name)

    cells = get("cell.*.voltage")
    sensors = _sensors(device)
    probes = sensors[:-2]
    side = "charge" if charge_side else "discharge"
    overcurrent = any(get(f"{kind}.{way}_overcurrent") for kind in ("alarm", "protection") for way in _WAYS)
    return {
        "pack": pack_number(device),
        "cells": len(cells),
        "cell_levels": _levels(device, "cell", "voltage", cells),
        "temperature_count": len(sensors),
        "temperature_levels": [
            *_temperature_levels(device, side, probes),
            *_temperature_levels(device, "ambient", sensors[-2:-1]),
            *_temperature_levels(device, "mos", sensors[-1:]),
        ],
        "current_level": _HIGH if overcurrent else _NORMAL,
        "voltage_level": _levels(device, "pack", "voltage", [get("voltage")])[0],
        "switches": get("fet.discharge") | get("fet.charge") << 1 | get("heater") << 3,
        "state": _SHUT_DOWN if get("mode") == "off" else _STATES[state],
        "balancing": _mask(get("balancing")),
        "open_wires": _mask(get("open_wires") if get("param.report_open_wires") else ()),
        **event_fields(events.encode(signal)),
    }


def history_record(device: Device, events: Events, record: Mapping[str, Any]) -> Values:
    """A record keeps no flags, lock-outs or port voltage: those bits are 0, and the pack's voltage stands in."""
    active = {f"alarm.{name}" for name in record["alarms"]} | {f"protection.{name}" for name in record["protections"]}
    if record["state"] == "charging":
        active.add(CHARGE_SIDE)
    probes = [record["ntcs"][number - 1] for number in _probe_numbers(device, 4)]
    return {
        **calendar(record["time"]),
        "state": _STATES[record["state"]],
        "cell_voltages": record["cells"],
        "temperatures": [max(value, _OPEN_PROBE) for value in (*probes, record["ambient"], record["mos"])],
        "current": 0 if record["state"] == "idle" else record["current"],
        "voltage": record["voltage"],
        "port_voltage": record["voltage"],
        **_gauge(device, record["remaining"], record["capacity"], record["cycles"]),
        **event_fields(events.encode(lambda name: device.get(name) if name.startswith("param.") else name in active)),
    }


def event_fields(data: list[int]) -> Values:
    return {"events": data, "events_1_to_6": data[:6], "events_7_and_8": data[6:]}


def _gauge(device: Device, remaining: float, capacity: float, cycles: int) -> Values:
    return {
        "remaining": remaining,
        "capacity": capacity,
        "soc": cut(100 * remaining / capacity, 0.1),
        "rated_capacity": device.get("param.rated_capacity"),
        "cycles": cycles,
        "soh": device.get("soh") if device.get("param.report_soh") else 100,
    }


def _probe_numbers(device: Device, places: int) -> list[int]:
    """The firmware reads only two probes on a pack of up to eight cells. Spare places repeat the last."""
    fitted = min(device.get("ntcs"), 2) if device.get("cells") <= 8 else device.get("ntcs")
    return [min(place, fitted) for place in range(1, places + 1)]


def _sensors(device: Device) -> list[str]:
    numbers = _probe_numbers(device, device.get("param.temperature_count") - 2)
    return [*(f"ntc.cell.{number}" for number in numbers), "ntc.ambient", "ntc.mos"]


def _temperature(device: Device, sensor: str) -> float:
    value: float = device.get(sensor)
    return _OPEN_PROBE if value < 0 and not device.get(f"{sensor}.ok") else value


def _temperature_levels(device: Device, group: str, sensors: Sequence[str]) -> list[int]:
    working = {sensor: device.get(sensor) for sensor in sensors if device.get(f"{sensor}.ok")}
    levels = dict(zip(working, _levels(device, group, "temperature", list(working.values())), strict=True))
    return [levels.get(sensor, _LOW if device.get(sensor) < 0 else _HIGH) for sensor in sensors]


def _levels(device: Device, group: str, quantity: str, values: Sequence[float]) -> list[int]:
    """Once a row has fired, marks each value beyond its alarm limit, and the one that keeps the alarm on."""
    levels = [_NORMAL] * len(values)
    for level, way, sign in ((_LOW, "under", -1), (_HIGH, "over", 1)):
        row = f"{group}_{way}{quantity}"
        if not values or not device.has(f"param.{row}_alarm"):
            continue
        alarm = device.get(f"alarm.{row}")
        if alarm or device.get(f"protection.{row}"):
            limit = sign * device.get(f"param.{row}_alarm")
            if alarm:
                limit = min(limit, max(sign * value for value in values))
            levels = [level if sign * value >= limit else old for value, old in zip(values, levels, strict=True)]
    return levels


def _mask(cell_numbers: Iterable[int]) -> bytes:
    return sum(1 << number - 1 for number in cell_numbers).to_bytes(2, "little")
