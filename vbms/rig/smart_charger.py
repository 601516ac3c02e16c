"""A charger that gives what the board asks of it, within its own limits."""

from math import inf
from typing import TYPE_CHECKING, Any

from vbms.hardware.network import TICKS
from vbms.hardware.terminals import Charger

if TYPE_CHECKING:
    from vbms.rig.board import Board


class SmartCharger:
    def __init__(self, board: "Board", voltage: float, current: float) -> None:
        """Changes nothing yet. Raises Error if this board cannot drive such a charger."""
        self.board = board
        self.voltage = voltage
        self.current = current
        self._timer = board.clock.timer(self.start)

    def start(self) -> None:
        circuit = self.board.circuit
        circuit.catch_up()
        asked = self.board.get("limit.charge_voltage"), self.board.get("limit.charge_current")
        output = Charger(min(self.voltage, asked[0]), min(self.current, asked[1]))
        if output != circuit.terminals.charger:
            with circuit.changing():
                circuit.terminals.charger = output
        self._timer.set(self.board.clock.now + TICKS)

    def close(self) -> None:
        self._timer.set(inf)

    def save(self) -> dict[str, Any]:
        """JSON-able, for a snapshot. The terminals, and so the present output, are saved apart."""
        return {"due": int(self._timer.due)}

    def resume(self, saved: dict[str, Any]) -> None:
        """In place of `start`, after a restore."""
        self._timer.set(int(saved["due"]))
