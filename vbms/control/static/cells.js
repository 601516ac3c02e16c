// A bar for each cell's voltage, between the limits at which the board acts.

import { card, h, redraw, write } from "./dom.js";
import { fixed } from "./format.js";

const IN_A_COLUMN = 16;

// For each side, the first alarm and the first protection that a cell would meet.
function limitsOf(rules) {
  const limits = [];
  for (const [signal, word, first] of [
    ["cell.min", "under", Math.max],
    ["cell.max", "over", Math.min],
  ]) {
    for (const kind of ["protection", "alarm"]) {
      const levels = rules
        .filter((rule) => rule.signal === signal && rule.kind === kind && rule.name.includes(word))
        .map((rule) => rule.limit);
      if (levels.length) limits.push({ kind, volts: first(...levels) });
    }
  }
  return limits;
}

function range(volts, limits, board, zoomed) {
  if (zoomed) return [Math.floor(Math.min(...volts) * 100 - 1) / 100, Math.ceil(Math.max(...volts) * 100 + 0.5) / 100];
  const ends = [...limits.map((limit) => limit.volts), board.nominal_voltage - 0.4, board.nominal_voltage + 0.3];
  return [Math.min(...ends) - 0.2, Math.max(...ends) + 0.2];
}

function cellRow(number, pick) {
  const [bar, value, mark, soc] = [h("i"), ...["volts", "mark", "soc"].map((name) => h("span", { class: name }))];
  const element = h(
    "li",
    { onclick: () => pick(number) },
    h("span", { class: "number" }, number),
    h("span", { class: "track" }, bar),
    value,
    mark,
    soc,
  );
  return { element, bar, value, mark, soc };
}

export function cells(board, pick) {
  let latest;
  const rows = Array.from({ length: board.cells }, (_, index) => cellRow(index + 1, pick));
  const count = Math.ceil(rows.length / IN_A_COLUMN);
  const length = Math.ceil(rows.length / count);
  const scales = Array.from({ length: count }, () => h("div", { class: "limits", "aria-hidden": "true" }));
  const columns = scales.map((scale, index) =>
    h(
      "div",
      { class: "column" },
      h("span", { class: "soc heading" }, "true SOC"),
      h(
        "ol",
        null,
        rows.slice(index * length, (index + 1) * length).map((row) => row.element),
      ),
      scale,
    ),
  );
  const spread = h("span", { class: "muted" });
  const zoom = h("input", { type: "checkbox", onchange: () => update(latest) });

  function update(view) {
    const { state } = (latest = view);
    const volts = state["cell.*.voltage"];
    const limits = limitsOf(view.rules);
    const [low, high] = range(volts, limits, board, zoom.checked);
    const share = (value) => `${Math.min(Math.max((value - low) / (high - low), 0), 1) * 100}%`;
    const [under, over] = [
      (limit) => limit.volts < board.nominal_voltage,
      (limit) => limit.volts >= board.nominal_voltage,
    ];
    rows.forEach((row, index) => {
      const number = index + 1;
      const passed = limits.filter(
        (limit) => (under(limit) && volts[index] < limit.volts) || (over(limit) && volts[index] > limit.volts),
      );
      const extreme =
        state["cell.spread"] > 0 &&
        ((number === state["cell.highest"] && "▲") || (number === state["cell.lowest"] && "▼"));
      const bled = state.balancing.includes(number);
      row.bar.style.width = share(volts[index]);
      row.element.className = `${passed[0]?.kind ?? ""} ${bled ? "bled" : ""}`;
      row.element.title = `Cell ${number} truly holds ${fixed(state["cell.*.soc"][index], 1)} %. Click to change it.`;
      write(row.value, fixed(volts[index], 3));
      write(row.soc, `${fixed(state["cell.*.soc"][index], 1)} %`);
      write(row.mark, `${extreme || ""}${bled ? "≈" : ""}${state.open_wires.includes(number) ? "✂" : ""}`);
    });
    const lines = limits.filter((limit) => limit.volts >= low && limit.volts <= high);
    const marks = zoom.checked
      ? [{ kind: "end", volts: low }, { kind: "end", volts: high }, ...lines.map((line) => ({ ...line, bare: true }))]
      : lines;
    for (const scale of scales) {
      redraw(scale, [marks, low, high], () =>
        marks.map((mark) => {
          const line = h(
            "i",
            { class: mark.kind },
            mark.kind !== "alarm" && !mark.bare && h("b", null, `${fixed(mark.volts, 2)} V`),
          );
          line.style.left = share(mark.volts);
          return line;
        }),
      );
    }
    write(spread, `spread ${fixed(state["cell.spread"] * 1000, 0)} mV`);
  }

  const legend = h(
    "p",
    { class: "hint" },
    "▲ highest  ▼ lowest  ≈ balancing  ",
    h("i", { class: "key protection" }),
    " trips  ",
    h("i", { class: "key alarm" }),
    " alarm",
  );
  const tools = h("span", { class: "row" }, spread, h("label", null, zoom, " Zoom"));
  return {
    element: card(
      "cells",
      "Cells",
      tools,
      h("div", { class: `columns ${count > 1 ? "several" : ""}` }, columns),
      legend,
    ),
    update,
  };
}
