"""Draws measured against modelled as SVG."""

import math
from html import escape

import numpy as np

from vbms.fit.measurements import Array
from vbms.fit.model import Comparison

_WIDTH, _LEFT, _RIGHT = 960, 64, 16
_SPAN = _WIDTH - _LEFT - _RIGHT
_MEASURED, _MODELLED, _ERROR = "#0072b2", "#d55e00", "#555"  # told apart by colour-blind readers too


def draw(title: str, comparisons: list[Comparison]) -> str:
    parts = [
        _text(_LEFT, 24, title, 'font-size="16" font-weight="bold"'),
        _text(_WIDTH - 150, 24, "measured", f'fill="{_MEASURED}" font-weight="bold"'),
        _text(_WIDTH - 78, 24, "modelled", f'fill="{_MODELLED}" font-weight="bold"'),
    ]
    top = 56
    for each in comparisons:
        run = each.run
        role = "fitted" if each.fitted else "held out"
        parts.append(_text(_LEFT, top, f"{run.path.name} ({role}): {each.rms * 1000:.1f} mV RMS", 'font-weight="bold"'))
        charts = [
            ("V", 170, {_MEASURED: run.volts, _MODELLED: each.volts}),
            ("error, mV", 70, {_ERROR: 1000 * (each.volts - run.volts)}),
        ]
        if run.cell is not None:
            charts.append(("°C", 70, {_MEASURED: run.cell, _MODELLED: each.cell}))
        unit, seconds = ("h", 3600) if run.time[-1] > 10_800 else ("min", 60) if run.time[-1] > 300 else ("s", 1)
        time = run.time / seconds
        for label, height, lines in charts:
            parts += _chart(top + 8, height, label, time, lines)
            top += height + 10
        for tick in _ticks(0, time[-1], 10):
            parts.append(_text(_LEFT + _SPAN * tick / time[-1], top + 12, f"{tick:g} {unit}", 'text-anchor="middle"'))
        top += 46
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {top - 20}" width="{_WIDTH}" '
        f'height="{top - 20}" font-family="sans-serif" font-size="12">\n'
        '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def _text(x: float, y: float, text: str, style: str) -> str:
    printable = "".join(letter for letter in text if letter.isprintable())
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(printable)}</text>'


def _ticks(low: float, high: float, most: int) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (decade * factor) <= most)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _chart(top: int, height: int, label: str, time: Array, lines: dict[str, Array]) -> list[str]:
    low, high = min(line.min() for line in lines.values()), max(line.max() for line in lines.values())
    margin = max(0.05 * (high - low), 0.005)
    low, high = low - margin, high + margin
    scale, bottom = height / (high - low), top + height
    parts = [
        f'<rect x="{_LEFT}" y="{top}" width="{_SPAN}" height="{height}" fill="none" stroke="#999"/>',
        _text(0, 0, label, f'text-anchor="middle" transform="translate(14 {top + height // 2}) rotate(-90)"'),
    ]
    for tick in _ticks(low, high, height // 17):
        y = bottom - (tick - low) * scale
        parts.append(f'<path d="M{_LEFT} {y:.0f}h{_SPAN}" stroke="#e4e4e4"/>')
        parts.append(_text(_LEFT - 5, y + 4, f"{tick:g}", 'text-anchor="end"'))
    x = _LEFT + _SPAN * time / time[-1]
    for colour, values in lines.items():
        points = " ".join(f"{x[row]:.1f},{bottom - (values[row] - low) * scale:.1f}" for row in _visible(x, values))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-opacity="0.75"/>')
    return parts


def _visible(x: Array, values: Array) -> list[int]:
    """The lowest and the highest row of each pixel column: a million rows draw the same as these."""
    columns = np.split(np.arange(len(x)), np.flatnonzero(np.diff(x.astype(int))) + 1)
    return sorted({int(rows[at]) for rows in columns for at in (values[rows].argmin(), values[rows].argmax())})
