"""The payloads of both protocols as tables of fields, which encode, decode and document them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Values = dict[str, Any]


class Number(NamedTuple):
    """A big-endian integer that counts `step`s from `zero`."""

    size: int
    step: float = 1
    unit: str = ""
    signed: bool = False
    zero: int = 0

    @property
    def limits(self) -> tuple[int, int]:
        span = 1 << 8 * self.size
        return (-span // 2, span // 2 - 1) if self.signed else (0, span - 1)

    def count(self, value: float) -> int:
        return round(value / self.step) + self.zero

    def encode(self, value: float) -> bytes:
        """A value beyond the field's range is sent as the nearest end."""
        low, high = self.limits
        return min(max(self.count(value), low), high).to_bytes(self.size, signed=self.signed)

    def decode(self, data: bytes) -> float:
        return round((int.from_bytes(data, signed=self.signed) - self.zero) * self.step, 6) + 0  # never -0.0


class Text(NamedTuple):
    """Characters, padded with spaces."""

    size: int
    unit: str = "text"

    def encode(self, value: str) -> bytes:
        return value.encode("latin-1", "replace")[: self.size].ljust(self.size)

    def decode(self, data: bytes) -> str:
        return data.decode("latin-1").rstrip(" ")


class Field(NamedTuple):
    name: str  # empty for a marker or padding
    kind: Number | Text
    items: int | str | None = None  # a list: its length, or the value that gives it
    constant: int | None = None


Layout = tuple[Field, ...]

BYTE = Number(1)
WORD = Number(2)
MILLIVOLTS = Number(2, 0.001, "mV")
VOLTS = Number(2, 0.01, "10 mV")
KELVIN = Number(2, 0.1, "0.1 K", zero=2731)
AMPS = Number(2, 0.01, "10 mA", signed=True)
MILLIAMPS = Number(2, 0.001, "mA", signed=True)
CHARGE = Number(2, 0.01, "10 mAh")
PERCENT = Number(2, 0.1, "0.1 %")
ENERGY = Number(2, 100, "0.1 kWh")
NAME = Text(10)
SERIAL = Text(30)
_BANK_CHARGE = Number(2, 0.1, "0.1 Ah")


def _marker(value: int) -> Field:
    return Field("", BYTE, constant=value)


def _zeros(count: int) -> Field:
    return Field("", Number(count), constant=0)


def _each(kind: Number, *names: str) -> Layout:
    return tuple(Field(name, kind) for name in names)


def _gauge(charge: Number) -> Layout:
    return (
        Field("capacity", charge),
        Field("soc", PERCENT),
        Field("rated_capacity", charge),
        Field("cycles", WORD),
        Field("soh", PERCENT),
        Field("port_voltage", VOLTS),
    )


_HEAD = (_marker(0), *_each(BYTE, "pack", "cells"))
_FLOW = (Field("current", AMPS), Field("voltage", VOLTS), Field("remaining", CHARGE))
_MEASURED = (
    *_HEAD,
    Field("cell_voltages", MILLIVOLTS, "cells"),
    Field("temperature_count", BYTE),
    Field("temperatures", KELVIN, "temperature_count"),
    *_FLOW,
)
_CELL_LEVELS = Field("cell_levels", BYTE, "cells")
_OTHER_LEVELS = (Field("temperature_levels", BYTE, "temperature_count"), *_each(BYTE, "current_level", "voltage_level"))
_STATES = (*_each(BYTE, "state", "switches"), _marker(8), Field("events", BYTE, 8))
_EARLY_EVENTS = Field("events_1_to_6", BYTE, 6)
_LATE_EVENTS = Field("events_7_and_8", BYTE, 2)
_CELL_ENDS = _each(MILLIVOLTS, "cell_max", "cell_min")
_PROBE_ENDS = _each(KELVIN, "probe_max", "probe_min")
_FIRMWARE = Field("firmware", BYTE, 2)
_IDENTITY_TEXT = Field("text", Text(20))

TELEMETRY = (
    *_MEASURED,
    _marker(10),
    *_gauge(CHARGE),
    *_each(MILLIAMPS, "current_drift", "standby_current"),
    *_each(ENERGY, "energy_charged", "energy_discharged"),
)
STATUS = (
    *_HEAD,
    _CELL_LEVELS,
    Field("temperature_count", BYTE),
    *_OTHER_LEVELS,
    _marker(20),
    _EARLY_EVENTS,
    Field("switches", BYTE),
    Field("balancing", BYTE, 2),
    Field("state", BYTE),
    Field("open_wires", BYTE, 2),
    _LATE_EVENTS,
    _zeros(5),
    Field("state", BYTE),
)
IDENTITY = (Field("name", NAME), _FIRMWARE, _IDENTITY_TEXT)
CLOCK = (Field("year", WORD), *_each(BYTE, "month", "day", "hour", "minute", "second"))
HISTORY = (
    _marker(1),
    Field("last", BYTE),
    *CLOCK,
    Field("state", BYTE),
    _marker(15),
    _EARLY_EVENTS,
    _zeros(2),
    _LATE_EVENTS,
    _zeros(5),
    _marker(35),
    Field("cell_voltages", MILLIVOLTS, 16),
    Field("temperatures", KELVIN, 6),
    *_FLOW,
    *_gauge(CHARGE),
    _zeros(8),
)
BANK_POLL = (
    _marker(0),
    _marker(1),
    *_CELL_ENDS,
    *_PROBE_ENDS,
    *_FLOW,
    Field("capacity", CHARGE),
    Field("soc", PERCENT),
    Field("port_voltage", VOLTS),
    _EARLY_EVENTS,
    Field("switches", BYTE),
    _LATE_EVENTS,
    Field("state", BYTE),
)
SERIAL_NUMBER = (Field("serial", SERIAL),)
CONTROL = _each(BYTE, "pack", "item", "action")
WRITE_ONE = (*_each(BYTE, "pack", "index"), Field("value", CHARGE))
CALIBRATE = (Field("kind", BYTE), Field("reference", Number(2, signed=True)))
NEXT_RECORD = _each(BYTE, "pack", "next")
PROTOCOL = _each(BYTE, "protocol")

BINARY_IDENTITY = (
    _IDENTITY_TEXT,
    Field("name", NAME),
    _FIRMWARE,
    *_each(BYTE, "can_protocol", "rs485_protocol", "chemistry", "slaves"),
)
PACK = (
    *_MEASURED,
    _marker(6),
    *_gauge(CHARGE),
    _CELL_LEVELS,
    *_OTHER_LEVELS,
    *_STATES,
    Field("balancing", BYTE, "mask_bytes"),
    Field("open_wires", BYTE, "mask_bytes"),
)
BANK = (
    _zeros(2),
    Field("cells", BYTE),
    *_CELL_ENDS,
    Field("temperature_count", BYTE),
    *_PROBE_ENDS,
    *_each(KELVIN, "ambient", "mos"),
    Field("current", Number(2, 0.1, "0.1 A", signed=True)),
    Field("voltage", VOLTS),
    Field("remaining", _BANK_CHARGE),
    _marker(7),
    *_gauge(_BANK_CHARGE),
    Field("online", BYTE, 2),
    *_STATES,
)
NO_BANK = (
    _zeros(2),
    Field("cells", BYTE),
    _zeros(4),
    Field("temperature_count", BYTE),
    _zeros(14),
    _marker(7),
    _zeros(17),
)
GROUP = _each(BYTE, "group", "number")
SWITCH = _each(BYTE, "mask", "on")


def length(field: Field, values: Mapping[str, Any]) -> int:
    """How many items the field has in a frame with these values."""
    if field.items == "mask_bytes":
        return int(values["cells"] + 7) // 8
    return int(values[field.items] if isinstance(field.items, str) else field.items or 1)


def encode(layout: Layout, values: Mapping[str, Any]) -> bytes:
    """A list is cut, or padded with zeros, to the length of its field."""
    parts = []
    for field in layout:
        value: Any = values[field.name] if field.name else field.constant
        if field.items is None:
            parts.append(field.kind.encode(value))
        else:
            size = length(field, values) * field.kind.size
            parts.append(b"".join(map(field.kind.encode, value))[:size].ljust(size, b"\0"))
    return b"".join(parts)


def decode(layout: Layout, data: bytes) -> Values | None:
    """None if `data` is too short, though text may end early. Bytes beyond the layout are ignored."""
    values: Values = {}
    start = 0
    for field in layout:
        size = field.kind.size
        end = start + size * length(field, values)
        if end > len(data) and not (isinstance(field.kind, Text) and start < len(data)):
            return None
        items = [field.kind.decode(data[at : at + size]) for at in range(start, end, size)]
        if field.name:
            values[field.name] = items[0] if field.items is None else items
        start = end
    return values
