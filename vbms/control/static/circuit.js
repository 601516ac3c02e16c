// The power path, with the current that truly flows in each wire. The FETs are in the negative lead.

import { card, h, svg, write } from "./dom.js";
import { amps, fixed, short } from "./format.js";

const [TOP, BOTTOM, DIODE] = [22, 182, 156];
const X = { cells: 46, shunt: 88, discharge: 176, charge: 262, heater: 132, port: 318, charger: 368, load: 448 };
const FLOWS = 0.02; // amps; less is the board's own draw

const text = (x, y, content, kind = "") => svg("text", { x, y, class: kind }, content);
const path = (d, kind) => svg("path", { d, class: kind });

// A wire, drawn in the direction of a positive current. Its arrow sits at `at`, and points along `angle`.
function wire(d, at, angle) {
  const arrow = at && path("M-5 -6L7 0L-5 6z", "arrow");
  const element = svg("g", { class: "wire" }, path(d, "metal"), path(d, "flow"), arrow);
  function carry(current) {
    element.classList.toggle("live", Math.abs(current) > FLOWS);
    element.classList.toggle("reverse", current < 0);
    arrow?.setAttribute("transform", `translate(${at}) rotate(${angle + (current < 0 ? 180 : 0)})`);
  }
  return { element, carry };
}

// A switch with its body diode above it. Charge flows to the right; `passes` is the direction of the diode.
function fet(side, passes) {
  const x = X[side];
  const channel = wire(`M${x - 28} ${BOTTOM}h14M${x + 14} ${BOTTOM}h14`);
  const diode = wire(`M${x - 28} ${BOTTOM}V${DIODE}h56V${BOTTOM}`);
  const blade = path(`M${x - 14} ${BOTTOM}h28`, "blade");
  const [status, note] = [text(x, BOTTOM + 38, "", "strong"), text(x, DIODE - 13, "", "small")];
  const symbol = svg("path", {
    d: "M-6 -7L6 0L-6 7zM6 -7v14",
    class: "diode",
    transform: `translate(${x} ${DIODE}) scale(${passes} 1)`,
  });
  const contacts = [-14, 14].map((offset) => svg("circle", { cx: x + offset, cy: BOTTOM, r: 3.2, class: "contact" }));
  const element = svg(
    "g",
    { class: "fet", role: "img" },
    diode.element,
    channel.element,
    symbol,
    blade,
    contacts,
    text(x, BOTTOM + 22, side),
    status,
    note,
  );
  function update(state, current) {
    const [driven, conducts] = [state[`fet.${side}`], state[`truth.fet.${side}`]];
    const precharging = side === "discharge" && !conducts && state["fet.precharge"];
    const inDiode = !conducts && current * passes > FLOWS;
    const word = driven === conducts ? (driven ? "on" : "off") : conducts ? "welded on" : "failed open";
    channel.carry(conducts ? current : 0);
    diode.carry(inDiode ? current : 0);
    blade.setAttribute("transform", conducts ? "" : `rotate(-32 ${x - 14} ${BOTTOM})`);
    element.classList.toggle("off", !conducts || !driven);
    element.classList.toggle("in-diode", inDiode);
    element.setAttribute("aria-label", `${side} FET ${word}${inDiode ? ", current in its body diode" : ""}`);
    write(status, driven === conducts ? `FET ${word.toUpperCase()}` : word);
    write(note, inDiode ? "diode conducts" : precharging ? "precharging" : "body diode");
  }
  return { element, update };
}

// Something across the terminals, drawn downwards.
function branch(x, name) {
  const leads = wire(`M${x} ${TOP}V${BOTTOM}`, [x, 48], 90);
  const [first, second] = [text(x, 107, "", "strong"), text(x, 123, "", "small")];
  const element = svg(
    "g",
    { class: "branch" },
    leads.element,
    svg("rect", { x: x - 37, y: 72, width: 74, height: 60, rx: 7, class: "box" }),
    text(x, 90, name),
    first,
    second,
  );
  function update(present, current, setting) {
    element.classList.toggle("absent", !present);
    leads.carry(current);
    write(first, present ? amps(Math.abs(current)) : "none");
    write(second, present ? setting : "");
  }
  return { element, update };
}

function battery() {
  const [x, top, height] = [X.cells, 62, 84];
  const level = svg("rect", { x: x - 23, width: 46, rx: 3, class: "level" });
  const soc = text(x, top + 47, "", "strong");
  const element = svg(
    "g",
    null,
    svg("rect", { x: x - 9, y: top - 6, width: 18, height: 8, rx: 2, class: "box" }),
    svg("rect", { x: x - 27, y: top, width: 54, height, rx: 6, class: "box" }),
    level,
    soc,
    text(x, top + 24, "cells", "strong"),
    text(x, top + 62, "true", "small"),
    text(x, top + 74, "SOC", "small"),
    text(x - 20, top - 8, "+"),
    text(x - 20, top + height + 16, "−"),
  );
  function update(percent) {
    const filled = ((height - 8) * Math.min(Math.max(percent, 0), 100)) / 100;
    level.setAttribute("y", top + height - 4 - filled);
    level.setAttribute("height", filled);
    write(soc, `${fixed(percent, 0)} %`);
  }
  return { element, update };
}

// Fed by the cells, its current returns through the shunt; fed by the charger, it never enters the pack.
function heater() {
  const x = 218;
  const returns = {
    cells: wire(`M${x} ${TOP}V112H${X.heater - 8}V${BOTTOM}`, [x, 42], 90),
    charger: wire(`M${x} ${TOP}V112H${X.port - 12}V${BOTTOM}`, [x, 42], 90),
  };
  const status = text(x, 89, "", "strong");
  const element = svg(
    "g",
    { class: "branch heater" },
    returns.cells.element,
    returns.charger.element,
    svg("rect", { x: x - 32, y: 58, width: 64, height: 39, rx: 7, class: "box" }),
    text(x, 74, "heater"),
    status,
  );
  function update({ heater_source: source, heater_current: current }) {
    element.classList.toggle("absent", !source);
    for (const [name, lead] of Object.entries(returns)) {
      lead.element.classList.toggle("unused", name !== (source ?? "charger"));
      lead.carry(name === source ? current : 0);
    }
    write(status, source ? amps(current) : "off");
  }
  return { element, update };
}

export function circuit(board) {
  const wires = {
    cells: wire(`M218 ${TOP}H${X.cells}V${BOTTOM}H${X.heater - 8}`, [130, TOP], 180),
    fets: wire(
      `M${X.heater - 8} ${BOTTOM}H${X.discharge - 28}M${X.discharge + 28} ${BOTTOM}H${X.charge - 28}M${X.charge + 28} ${BOTTOM}H${X.port - 12}`,
      [219, BOTTOM],
      0,
    ),
    port: wire(`M${X.port} ${TOP}H218M${X.port - 12} ${BOTTOM}H${X.port}`, [268, TOP], 180),
    outside: wire(`M${X.charger} ${TOP}H${X.port}M${X.port} ${BOTTOM}H${X.charger}`),
    load: wire(`M${X.charger} ${TOP}H${X.load}M${X.load} ${BOTTOM}H${X.charger}`),
    short: wire(`M${X.port} ${TOP}V80l-9 18l16 6l-7 20V${BOTTOM}`, [X.port, 50], 90),
  };
  const parts = {
    cells: battery(),
    discharge: fet("discharge", 1),
    charge: fet("charge", -1),
    charger: branch(X.charger, "charger"),
    load: branch(X.load, "load"),
  };
  const warmer = board.heater && heater();
  const [measured, terminals] = [text(X.shunt, BOTTOM + 38, "", "strong"), text(405, BOTTOM + 38, "", "strong")];
  wires.short.element.classList.add("short");
  const drawing = svg(
    "svg",
    { viewBox: "8 0 480 230", role: "group", "aria-label": "Circuit diagram" },
    warmer && warmer.element,
    [...Object.values(wires), ...Object.values(parts)].map((each) => each.element),
    svg("rect", { x: X.shunt - 17, y: BOTTOM - 7, width: 34, height: 14, rx: 2, class: "box" }),
    [TOP, BOTTOM].map((cy) => svg("circle", { cx: X.port, cy, r: 5, class: "box" })),
    [
      text(X.port, TOP - 10, "P+", "small"),
      text(X.port + 6, BOTTOM + 20, "P−", "small"),
      text(X.shunt, BOTTOM + 22, "shunt"),
      measured,
    ],
    [text(405, BOTTOM + 22, "terminals"), terminals],
  );
  const others = board.parallel.length > 3 ? `${board.parallel.length} other packs` : board.parallel.join(", ");
  const hint = others
    ? `The terminals are shared with ${others}.`
    : "Each FET blocks one direction. Its body diode still passes the other.";
  return {
    element: card("circuit", "Circuit", null, drawing, h("p", { class: "hint" }, hint)),
    update({ state, circuit: truth }) {
      const [charger, load] = [state["truth.charger_current"], state["truth.load_current"]];
      const port = truth.fet_current + (truth.heater_source === "charger" ? truth.heater_current : 0);
      const flows = {
        cells: state["truth.current"],
        fets: truth.fet_current,
        port,
        outside: charger - load,
        load,
        short: state.short ? charger - load - port : 0,
      };
      for (const [name, current] of Object.entries(flows)) wires[name].carry(current);
      wires.short.element.classList.toggle("unused", !state.short);
      drawing.classList.toggle("charging", state["truth.current"] > FLOWS);
      parts.cells.update(state["cell.*.soc"].reduce((sum, soc) => sum + soc) / board.cells);
      parts.discharge.update(state, truth.fet_current);
      parts.charge.update(state, truth.fet_current);
      parts.charger.update(state.charger, -charger, state.charger && `to ${short(state.charger.voltage)} V`);
      parts.load.update(
        state.load !== null,
        load,
        typeof state.load === "number" ? `of ${short(state.load)} A` : state.load,
      );
      if (warmer) warmer.update(truth);
      write(measured, amps(state.current));
      write(terminals, `${fixed(state.port_voltage, 2)} V`);
    },
  };
}
