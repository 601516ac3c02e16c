"""The live view of `vbms run`: the boards' state, redrawn in place below the scrolling events."""

import shutil

from vbms.rig.bench import Bench
from vbms.scenario.diagnosis import details, headline
from vbms.scenario.text import show_time

_RED, _YELLOW, _BOLD, _DIM, _PLAIN = "\x1b[31m", "\x1b[33m", "\x1b[1m", "\x1b[2m", "\x1b[0m"
_IN_FULL = 4  # boards


def picture(bench: Bench, colour: bool) -> list[str]:
    """Fits the terminal, since a line that wraps or scrolls away cannot be redrawn. Call it on the rig's thread."""
    width, height = shutil.get_terminal_size()
    clock, boards = bench.clock, list(bench.boards.values())
    pace = f"speed {clock.speed:g}{', which this machine cannot keep' * clock.lagging}" if clock.speed else "paused"
    lines = [(_DIM, f"-- {show_time(int(clock.seconds))[:-4]}  {pace}  Ctrl-C ends ".ljust(width - 1, "-"))]
    room = max(height - 4, 2)
    if len(boards) <= _IN_FULL:
        for board in boards:
            lines.append((_BOLD, f"{board.name}  {headline(board)}"))
            lines += [(_style(line), line) for line in details(board)]
    if len(boards) > _IN_FULL or (len(lines) > room and len(boards) > 1):
        del lines[1:]
        shown = boards if len(boards) < room else boards[: room - 2]
        column = max((len(board.name) for board in shown), default=0)
        for board in shown:
            tripped = board.get("protections")
            lines.append((_RED * bool(tripped), f"{board.name:{column}}  {headline(board)}  {' '.join(tripped)}"))
        if len(shown) < len(boards):
            lines.append((_DIM, f"and {len(boards) - len(shown)} more boards"))
    return [f"{style}{text[: width - 1]}{_PLAIN}" if colour else text[: width - 1] for style, text in lines[:room]]


def _style(line: str) -> str:
    title, value = line.split()[:2]
    return "" if value == "none" else {"protections": _RED, "faults": _RED, "alarms": _YELLOW}.get(title, "")
