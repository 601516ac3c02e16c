// The wire monitor: each frame in hex, beside its decoded fields.

import { button, card, fill, h, select } from "./dom.js";
import { clockTime, plainValue } from "./format.js";

const KEPT = 500;
const SHOWN = 60;
const EMPTY =
  "No frames yet. Run one of the commands under Endpoints, and its requests and the board’s replies appear here, newest first.";

const isMapping = (value) => value?.constructor === Object;
const flat = (fields) =>
  Object.entries(fields).flatMap(([name, value]) =>
    name === "values" && isMapping(value) ? Object.entries(value) : [[name, value]],
  );

function line(frame) {
  const fields = flat(frame.fields).map(([name, value]) => [
    h("span", { class: "field" }, h("span", { class: "muted" }, `${name} `), plainValue(value)),
    " ",
  ]);
  return h(
    "li",
    { class: frame.from_board ? "reply" : "request" },
    h(
      "span",
      { class: "who" },
      h("time", null, clockTime(frame.time)),
      h("b", null, `${frame.port} ${frame.from_board ? "→" : "←"} host`),
    ),
    h("code", null, frame.data),
    h("span", { class: "fields" }, fields),
  );
}

export function wire(board) {
  let frames = [];
  const list = h("ol", {
    class: "frames scroll",
    tabindex: 0,
    "aria-label": "Frames, newest first",
    "data-empty": EMPTY,
  });
  const port = select("Port to monitor", [["", "All ports"], ...board.ports.map((each) => each.name)], relist);
  const frozen = h("input", { type: "checkbox", onchange: () => frozen.checked || relist() });
  const chosen = (some) => some.filter((frame) => !port.value || frame.port === port.value).slice(-SHOWN);
  function relist() {
    fill(list, chosen(frames).reverse().map(line));
  }
  function clear() {
    frames = [];
    relist();
  }
  const element = card(
    "wire-monitor",
    "Wire",
    h("span", { class: "row" }, h("label", null, frozen, " Freeze"), port, button("Clear", clear)),
    list,
  );
  return {
    element,
    update(view, changed) {
      // A lesson about frames would otherwise happen out of sight.
      if (changed.lesson?.wire) element.scrollIntoView({ block: "nearest" });
      if (!changed.frames) return;
      frames = [...frames, ...changed.frames].slice(-KEPT);
      if (frozen.checked) return;
      for (const frame of chosen(changed.frames)) list.prepend(line(frame));
      while (list.childElementCount > SHOWN) list.lastChild.remove();
    },
  };
}
