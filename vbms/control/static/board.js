// The page of one board. Each part has an element, and an update that takes the whole view and what has just changed.

import { cells } from "./cells.js";
import { circuit } from "./circuit.js";
import { card, h } from "./dom.js";
import { endpoints } from "./endpoints.js";
import { eventLog } from "./events.js";
import { face } from "./face.js";
import { faults } from "./faults.js";
import { headline } from "./headline.js";
import { inputs } from "./inputs.js";
import { parameters } from "./parameters.js";
import { plots } from "./plots.js";
import { protections } from "./protections.js";
import { tabs } from "./tabs.js";
import { wire } from "./wire.js";

export function boardPage(board, bms) {
  const controls = { Bench: inputs(board, bms), Faults: faults(board, bms), Parameters: parameters(board, bms) };
  const tabbed = tabs(controls);
  function pickCell(number) {
    tabbed.show("Bench");
    controls.Bench.pickCell(number);
  }
  const upper = [headline(board, bms), circuit(board), cells(board, pickCell)];
  const front = face(board, bms);
  const lower = [protections(), plots(), wire(board), eventLog(false), endpoints(board)];
  const parts = [...upper, front, ...Object.values(controls), ...lower];
  const elements = (some) => some.map((part) => part.element);
  const side = h("div", { class: "side" }, front.element, card("controls", "Controls", tabbed.list, tabbed.panels));
  return {
    element: h("div", { class: "board" }, elements(upper), side, elements(lower)),
    update(view, changed) {
      for (const part of parts) part.update(view, changed);
    },
    close() {
      for (const part of parts) part.close?.();
    },
  };
}
