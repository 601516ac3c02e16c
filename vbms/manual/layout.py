"""Lays a manual page out as Markdown, or for a terminal."""

import re
from collections.abc import Iterable

from vbms.manual.sections import Section
from vbms.protocols.base import Table


def markdown(title: str, intro: str, sections: Iterable[Section]) -> str:
    blocks = [f"# {title}", intro]
    for section in sections:
        blocks.append(f"## {section.title}")
        if section.text:
            lines = [_escape(line) for line in section.text]
            blocks.append(lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines))
        for table in section.tables:
            if table.title:
                blocks.append(f"### {_escape(table.title)}")
            rows = [table.columns, ("---",) * len(table.columns), *table.rows]
            blocks.append("\n".join(f"| {' | '.join(map(_escape, row))} |" for row in rows))
    return "\n\n".join(blocks) + "\n"


def _escape(text: str) -> str:
    """Outside code spans, so that `*`, `<` and `|` in signal names and conditions show as they are."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"\*|<(?=[A-Za-z/!?])", r"\\\g<0>", part) for part in parts[::2]]
    return "`".join(parts).replace("|", "\\|")


def print_sections(title: str, sections: Iterable[Section]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400  # whole rows, for grep

    def print_table(table: Table) -> None:
        grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for column in table.columns:
            grid.add_column(Text(column), overflow="fold")
        for row in table.rows:
            grid.add_row(*(Text(_plain(cell)) for cell in row))
        console.print()
        if table.title:
            console.print(Text(_plain(table.title), "italic"))
        for line in console.render_lines(grid, pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
            text.rstrip()
            console.print(text)

    if title:
        console.print(Text(_plain(title), "bold"))
    for section in sections:
        if section.title:
            console.print()
            console.print(Text(section.title, "bold underline"))
        for line in section.text:
            console.print(Text(_plain(line)))
        for table in section.tables:
            print_table(table)


def _plain(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
