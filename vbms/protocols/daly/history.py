"""The stored records, as the 81 map serves them. The layout is from antonkostryukov/daly-bms-protocol."""

from typing import Any

from vbms.protocols.daly import layout as unit
from vbms.protocols.daly.layout import Field, Layout, row
from vbms.protocols.daly.view import View, wire_current
from vbms.protocols.modbus.registers import RegisterMap
from vbms.protocols.rounding import cut

FIRST = 0x3000
RING = 400
SIZE = 133
_CELLS = [f"cell.{n}.voltage" for n in range(1, 17)]
_PROBES = [f"ntc.cell.{n}" for n in range(1, 5)]

RECORD = Layout(
    "history record",
    *row(2, unit.COUNT, "position", "ring"),
    Field(5, 6, "time", unit.TIME),
    Field(13, 2, "voltage", unit.DECIVOLTS),
    Field(15, 2, "current", unit.CURRENT),
    Field(17, 2, "soc", unit.PERMILLE),
    Field(20, 2, "cell.max", unit.MILLIVOLTS),
    Field(23, 2, "cell.min", unit.MILLIVOLTS),
    *row(2, unit.MILLIVOLTS, *_CELLS, at=31),
    *row(1, unit.CELSIUS, *_PROBES, "mos", at=95),
    Field(103, 2, "setting"),
    Field(107, 2, "setting_value"),
)


def read(board: View, back: int, registers: RegisterMap) -> bytes:
    """`back` is 1 for the newest record, and 0 for the oldest. A place that holds none is blank."""
    held = board.get("history.size") or 0
    back = back or min(held, RING) or RING
    values = {"position": ((board.get("history.count") or 0) - back) % RING, "ring": RING}
    if back <= held:
        values |= _values(board, board.record(held - back + 1), registers)
    return RECORD.pack(values.get, bytes(SIZE))


def _values(board: View, record: dict[str, Any], registers: RegisterMap) -> dict[str, Any]:
    cells = record["cells"]
    values = record | dict(zip(_CELLS, cells, strict=False)) | dict(zip(_PROBES, record["ntcs"], strict=False))
    values |= {
        "cell.max": max(cells),
        "cell.min": min(cells),
        "voltage": cut(record["voltage"], 0.1),
        "current": wire_current(board, record["current"]),
    }
    if record["event"] == "setting":
        values |= _setting(record["name"], record["value"], registers)
    return values


def _setting(name: str, value: Any, registers: RegisterMap) -> dict[str, int]:
    """The real codes are not known, so a setting's code is its register here, and FFFF if it has none."""
    for field in registers.fields:
        if field.signal == f"param.{name.removeprefix('param.')}":
            return {"setting": field.address, "setting_value": int.from_bytes(field.codec.encode(value)[-2:])}
    return {"setting": 0xFFFF}
