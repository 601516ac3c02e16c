// The board in one sentence and four figures, and whatever has been done to it that can be undone.

import { button, h, redraw, write } from "./dom.js";
import { amps, capital, duration, fixed, plainValue, sensorName, spaced } from "./format.js";

function fetsOff({ state, circuit }) {
  const off = ["charge", "discharge"].filter((side) => !state[`fet.${side}`]);
  if (!off.length) return "";
  const because = off.map((side) => circuit.off_because[side]).find(Boolean);
  return `${off.length > 1 ? "Both FETs are" : `The ${off[0]} FET is`} off${because ? `, because ${because}` : ""}.`;
}

function activity(state) {
  const left = (seconds, end) =>
    seconds == null ? "" : ` ${end} in about ${duration(Math.max(Math.round(seconds / 60), 1) * 60)}.`;
  if (state.state === "charging") return ["Charging.", left(state.time_to_full, "Full")];
  if (state.state === "discharging")
    return [state.in_flight ? "In flight." : "Discharging.", left(state.time_to_empty, "Empty")];
  const resting = { sleep: "Asleep.", off: "Switched off.", idle: "On standby." }[state.mode];
  if (resting) return [resting, ""];
  return [
    "At rest.",
    state.load === null && !state.charger ? "Connect a load or a charger, and watch the current’s path." : "",
  ];
}

// Its kind, its gist, and the rest.
function sentence(view) {
  const titles = (status, kind) =>
    view.rules
      .filter((rule, index) => status.includes(view.standing[index][0]) && (!kind || rule.kind === kind))
      .map((rule) => rule.title);
  const list = (all) => all.slice(0, 2).join("; ") + (all.length > 2 ? `; and ${all.length - 2} more` : "");
  const tripped = titles(["active", "locked"], "protection");
  const alarms = [...new Set([...titles(["active"], "alarm"), ...titles(["alarm_only"])])];
  const [doing, detail] = activity(view.state);
  if (view.faults["fault.firmware_hung"])
    return ["bad", "■ The firmware is hung.", "Nothing will trip, and no port answers."];
  if (tripped.length) return ["bad", `■ Tripped: ${list(tripped)}.`, fetsOff(view)];
  const next = view.rules.findIndex(
    (rule, index) => rule.kind === "protection" && view.standing[index][0] === "pending",
  );
  if (next >= 0)
    return [
      "warn",
      `◔ ${view.rules[next].title}.`,
      `It trips in ${duration(view.standing[next][1])}${view.clock.speed || view.lesson?.playing ? "" : ", once time runs"}.`,
    ];
  if (alarms.length) return ["warn", `▲ Alarm: ${list(alarms)}.`, `${doing} ${fetsOff(view)}`];
  return ["", doing, fetsOff(view) || detail];
}

function meddling({ state, held, faults }) {
  const heldName = (name) =>
    name.startsWith("ntc.")
      ? `${sensorName(name)} held at ${held[name]} °C`
      : `Cell ${name.split(".")[1]} held at ${fixed(held[name], 3)} V`;
  const faultName = (name) =>
    capital(spaced(name.replace(/^port\.|fault\./g, "").replace(".", " "))) +
    (faults[name] === true ? "" : `: ${plainValue(faults[name])}`);
  return [
    ...(state.short ? [["short", "Terminals shorted"]] : []),
    ...Object.keys(held).map((name) => [name, heldName(name)]),
    ...Object.keys(faults).map((name) => [name, faultName(name)]),
  ];
}

export function headline(board, bms) {
  const [gist, rest] = [h("b", { role: "status" }), h("span")];
  const undo = h("div", { class: "chips" });
  const figures = [
    ["Voltage", (state) => `${fixed(state.voltage, 2)} V`],
    ["Current", (state) => (state.current > 0 ? "+" : "") + amps(state.current)],
    ["State of charge", (state) => `${fixed(state.soc, 1)} %`],
    ["Warmest cell", (state) => `${fixed(state["ntc.max"], 1)} °C`],
  ].map(([label, read]) => ({ label, read, value: h("dd") }));
  const chip = ([name, text]) =>
    button([text, h("b", { "aria-hidden": "true" }, " ×")], () => bms.set(name, null), {
      class: "chip",
      "aria-label": `Undo: ${text}`,
    });
  const undoAll = (all) => button("Undo all", () => all.forEach(([name]) => bms.set(name, null)), { class: "chip" });
  const said = h("p", { class: "sentence" }, gist, " ", rest);
  return {
    element: h(
      "section",
      { class: "card headline", "aria-label": "Readings" },
      h(
        "dl",
        null,
        figures.map(({ label, value }) => h("div", null, h("dt", null, label), value)),
      ),
      h("div", { class: "summary" }, said, undo),
    ),
    update(view) {
      for (const { read, value } of figures) write(value, read(view.state));
      const [kind, first, second] = sentence(view);
      said.className = `sentence ${kind}`;
      write(gist, first);
      write(rest, second);
      redraw(undo, meddling(view), (all) => [all.slice(0, 4).map(chip), all.length > 1 && undoAll(all)]);
    },
  };
}
