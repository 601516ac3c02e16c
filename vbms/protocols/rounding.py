"""The arithmetic of firmware that divides whole numbers."""

import math


def cut(value: float, step: float) -> float:
    """Rounds down to a whole number of steps, as captured boards do where one would expect the nearest."""
    return math.floor(value / step + 1e-6) * step
