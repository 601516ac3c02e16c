"""A value as the raw number of one DBC signal."""

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cantools.database.can import Signal

_LARGEST_FLOAT = {16: 65504.0, 32: 3.4028234e38}


def raw_value(signal: "Signal", value: Any, ones: bool) -> int | float:
    """Saturates at the DBC's range and at the field's width. `ones` is what fills a field that has no value."""
    if isinstance(value, bytes):
        size = signal.length // 8
        text = value[:size].ljust(size, b" ")
        order = 1 if signal.byte_order == "big_endian" else -1
        return int.from_bytes(text[::order], "big", signed=signal.is_signed)
    if isinstance(value, str):
        named = (raw for raw, name in (signal.choices or {}).items() if str(name).lower() == value.lower())
        return next(named, _blank(signal, ones))
    if not isinstance(value, int | float) or value != value:
        return _blank(signal, ones)
    if signal.minimum is not None and signal.maximum is not None and signal.minimum < signal.maximum:
        value = min(max(value, signal.minimum), signal.maximum)
    # Whole numbers stay whole where they can, since a float loses the low bits of a 64-bit field.
    raw: int | float = value if (signal.scale, signal.offset) == (1, 0) else (value - signal.offset) / signal.scale
    low, high = _width(signal)
    raw = min(max(raw, low), high)
    return float(raw) if signal.is_float else round(raw)


def text_of(signal: "Signal", raw: int) -> str:
    size = signal.length // 8
    text = (raw % (1 << 8 * size)).to_bytes(size, "big" if signal.byte_order == "big_endian" else "little")
    return text.decode("ascii", "replace")


def _width(signal: "Signal") -> tuple[int | float, int | float]:
    if signal.is_float:
        largest = _LARGEST_FLOAT.get(signal.length, math.inf)
        return -largest, largest
    if signal.is_signed:
        return -(1 << signal.length - 1), (1 << signal.length - 1) - 1
    return 0, (1 << signal.length) - 1


def _blank(signal: "Signal", ones: bool) -> int | float:
    low, high = _width(signal)
    if ones:
        return math.nan if signal.is_float else -1 if signal.is_signed else high
    start = signal.raw_initial
    return min(max(start, low), high) if isinstance(start, int | float) else 0
