"""A register map as the tables of `vbms show` and the manual."""

from vbms.protocols.base import Table
from vbms.protocols.dbc.bindings import in_words
from vbms.protocols.modbus.field import Field
from vbms.protocols.modbus.schema import Block

_COLUMNS = ("address", "decimal", "name", "type", "access", "content")


def tables(fields: list[tuple[Field, int]], blocks: dict[str, Block], title: str) -> list[Table]:
    """`fields` pairs each field with its number of elements."""
    rows: dict[str, list[tuple[str, ...]]] = {}
    for field, elements in fields:
        heading = next((name for name, block in blocks.items() if block.first <= field.address <= block.last), title)
        access = "write" if field.entry.command else "read, write" if field.targets else "read"
        row = f"0x{field.address:04X}", str(field.address), field.name or "", _type(field, elements), access
        rows.setdefault(heading, []).append((*row, _content(field)))
    return [Table(heading, _COLUMNS, lines) for heading, lines in rows.items()]


def _type(field: Field, elements: int) -> str:
    entry = field.entry
    words = f"{elements} × {entry.type}" if entry.count else entry.type
    words += f", {entry.words} registers" if entry.words and entry.words > 1 else ""
    words += f", every {entry.stride} registers" if entry.stride else ""
    words += f", {entry.step}" if entry.step != 1 else ""
    words += f", 0 at {entry.zero}" if entry.zero else ""
    words += ", magnitude" if entry.magnitude else ""
    return words + (", reversed" if entry.reversed else "")


def _content(field: Field) -> str:
    entry = field.entry
    parts = [entry.about]
    if entry.value != field.name:
        parts.append(("how many in " if entry.length else "") + in_words(entry.value))
    parts += [f"{code} = {key}" for key, code in entry.enum.items()]
    parts += [f"{code} = {'otherwise' if it is True else in_words(it)}" for code, it in entry.cases.items()]
    parts += [f"bit {bit}: {in_words(condition)}" for bit, condition in entry.bits.items()]
    parts += [f"level from bit {bit}: {', '.join(map(in_words, levels))}" for bit, levels in entry.levels.items()]
    parts += [f"bit {bit}: {member}" for bit, member in enumerate(entry.members)]
    if isinstance(entry.command, dict):
        parts += [f"write {code}: {command}" for code, command in entry.command.items() if command]
    elif entry.command and entry.command != field.name:
        parts.append(f"a write gives the command {entry.command}")
    if field.targets and field.targets != (field.signal,):
        parts.append(f"a write sets {' and '.join(field.targets)}")
    if entry.absent:
        parts.append(f"0x{entry.absent:X} if absent" if entry.absent > 0 else f"{entry.absent} if absent")
    if entry.ends_with:
        parts.append("then " + ", ".join(f"0x{word:04X}" for word in entry.ends_with))
    return "; ".join(filter(None, parts))
