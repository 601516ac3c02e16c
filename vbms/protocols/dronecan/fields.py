"""Values as fields of a payload. One that does not fit saturates."""

import math
import struct


def _limited(value: float, largest: float) -> float:
    return value if math.isnan(value) else min(max(value, -largest), largest) + 0.0  # the sum turns -0.0 into 0.0


def f16(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}e", *(_limited(value, 65504.0) for value in values))


def f32(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}f", *(_limited(value, 3.4028234e38) for value in values))


def within(value: float, low: int, high: int) -> int:
    return round(min(max(value, low), high))


def unsigned(size: int, *values: float) -> bytes:
    return b"".join(within(value, 0, (1 << 8 * size) - 1).to_bytes(size, "little") for value in values)


def signed(size: int, *values: float) -> bytes:
    half = 1 << 8 * size - 1
    return b"".join(within(value, -half, half - 1).to_bytes(size, "little", signed=True) for value in values)


def unaligned(*parts: bytes | tuple[int, int]) -> bytes:
    """Joins bytes and (value, width) fields of under 8 bits with no gaps, and pads the end."""
    number = length = 0
    for part in parts:
        value, width = (int.from_bytes(part), 8 * len(part)) if isinstance(part, bytes) else part
        number, length = number << width | value, length + width
    return (number << -length % 8).to_bytes((length + 7) // 8)
