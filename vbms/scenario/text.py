"""Values as text, and text from users or hosts made harmless for a terminal, a spreadsheet or XML."""

import re
from typing import Any

# Controls, line separators, marks that reverse the text's direction, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, lines: bool = False) -> str:
    """Control characters become escapes. With `lines`, line breaks stay."""
    return _UNSAFE.sub(lambda match: match[0] if lines and match[0] == "\n" else ascii(match[0])[1:-1], text)


def show_value(value: Any) -> str:
    """A value as a scenario file would spell it."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    if isinstance(value, bytes):
        return value.hex(" ").upper()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show_value, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {show_value(item)}" for key, item in value.items()) + "}"
    return printable(str(value))


def show_time(seconds: float) -> str:
    """Virtual time as `1:02:03.500`, with days in front once there are any."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return f"{f'{days}d ' if days else ''}{hours}:{minutes:02}:{milliseconds / 1000:06.3f}"
