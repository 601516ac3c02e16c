// The bench round the board: load, charger, air, and any one cell, sensor or signal.

import { button, follow, form, h, numberBox, select, toggle, write } from "./dom.js";
import { plainValue, sensorName, typedValue } from "./format.js";

const CELL_INPUTS = [
  ["soc", "SOC, %"],
  ["voltage", "hold, V"],
  ["capacity", "capacity, Ah"],
  ["resistance", "resistance, Ω"],
  ["temperature", "heat, °C"],
];

const unit = (text) => h("span", { class: "unit" }, text);
const group = (title, ...body) => h("fieldset", null, h("legend", null, title), body);
const rounded = (value) => Number(value.toPrecision(5));

// A box with a slider beside it. Either gives `change` its number.
function dial(label, value, min, max, change) {
  const box = numberBox(label, value, { onchange: () => box.value && change(Number((slider.value = box.value))) });
  const slider = h("input", {
    type: "range",
    min,
    max,
    value,
    step: max - min > 20 ? 1 : 0.1,
    "aria-label": `${label} slider`,
    onchange: () => change(Number(slider.value)),
    oninput: () => (box.value = slider.value),
  });
  function show(number) {
    if (document.activeElement !== slider) follow(box, number);
    if (document.activeElement !== box) follow(slider, number);
  }
  return { box, slider, show };
}

function load(board, bms) {
  const connect = () => bms.set("load", `${amount.box.value} ${units.value}`);
  const on = toggle("Load", (wanted) => (wanted ? connect() : bms.set("load", null)));
  const amount = dial("Load", Math.round(Math.min(board.rating, board.capacity) * 0.3), 0, board.rating * 2, connect);
  const units = select("Unit of the load", ["A", "W", ["ohm", "Ω"]], () => {
    amount.slider.disabled = units.value !== "A";
    if (on.input.checked) connect();
  });
  let shown;
  return {
    element: h("div", { class: "row dial" }, on.element, amount.slider, amount.box, units),
    update({ state }) {
      on.input.checked = state.load !== null;
      if (shown === (shown = state.load) || shown === null) return;
      const [number, name = "A"] = String(shown).split(" ");
      if (![...units.options].some((option) => option.value === name)) units.add(new Option(name));
      units.value = name;
      amount.slider.disabled = name !== "A";
      amount.show(Number(number));
    },
  };
}

function charger(board, bms) {
  let smart = false;
  const connect = () => bms.set("charger", { voltage: volts.value, current: current.value, smart });
  const on = toggle("Charger", (wanted) => (wanted ? connect() : bms.set("charger", null)));
  const onchange = () => on.input.checked && connect();
  const volts = numberBox("Charger voltage", null, { onchange });
  const current = numberBox("Charger current", Math.round(Math.min(board.rating, board.capacity) * 0.2) || 1, {
    onchange,
  });
  return {
    element: h(
      "div",
      { class: "row dial" },
      on.element,
      h("span", { class: "grow" }),
      volts,
      unit("V"),
      current,
      unit("A"),
    ),
    update({ state, parameters }) {
      on.input.checked = Boolean(state.charger);
      smart = Boolean(state.charger?.smart);
      if (state.charger) {
        follow(volts, state.charger.voltage);
        follow(current, state.charger.current);
      } else if (!volts.value)
        follow(volts, rounded(parameters.charge_voltage_limit ?? board.cells * board.nominal_voltage * 1.1));
    },
  };
}

function level(label, signal, [min, max], symbol, bms) {
  const { box, slider, show } = dial(label, 0, min, max, (value) => bms.set(signal, value));
  return {
    element: h("div", { class: "row dial" }, h("span", { class: "name" }, label), slider, box, unit(symbol)),
    update: ({ state }) => show(Number(state[signal].toFixed(1))),
  };
}

// One click each to the commonest troubles. They go just past this board's own limits.
function experiments(board, bms) {
  let rules = [];
  const limit = (name) =>
    rules.find((rule) => rule.kind === "protection" && rule.name.startsWith(name) && rule.limit !== null)?.limit;
  const tries = [
    ["Overfill a cell", "cell_overvoltage", (volts) => bms.set("cell.1.voltage", rounded(volts + 0.02))],
    ["Drain a cell", "cell_undervoltage", (volts) => bms.set(`cell.${board.cells}.voltage`, rounded(volts - 0.02))],
    ["Overheat", "discharge_overtemperature", (celsius) => bms.set("ntc.cell.1", celsius + 3)],
    ["Overload", "discharge_overcurrent", (current) => bms.set("load", rounded(current * 1.1))],
    ["Short it", "short_circuit", () => bms.set("short", true)],
  ].map(([label, name, act]) => ({ name, element: button(label, () => act(limit(name))) }));
  return {
    element: group(
      "Try to trip it",
      h(
        "div",
        { class: "row wrap" },
        tries.map((each) => each.element),
      ),
    ),
    update(view) {
      rules = view.rules;
      for (const { name, element } of tries) element.hidden = limit(name) === undefined;
    },
  };
}

function oneCell(board, bms) {
  const numbers = Array.from({ length: board.cells }, (_, index) => [index + 1, `Cell ${index + 1}`]);
  const [which, what] = [
    select("Cell", [...numbers, ["*", "All"]], suggest),
    select("What to set of the cell", CELL_INPUTS, suggest),
  ];
  const value = numberBox("Value for the cell", 90, { required: true });
  async function suggest() {
    const answer = await bms.get(`cell.${which.value === "*" ? 1 : which.value}.${what.value}`);
    if (answer) value.value = rounded(JSON.parse(answer).value);
  }
  async function pick(number) {
    which.value = number;
    await suggest();
    value.focus();
    value.select();
  }
  const set = () => bms.set(`cell.${which.value}.${what.value}`, Number(value.value));
  return { element: form(set, which, what, value, h("button", { "aria-label": "Set the cell" }, "Set")), pick };
}

function oneSensor(board, bms) {
  const which = select("Sensor", [
    ...board.sensors.map((name) => [name, sensorName(name)]),
    ["ntc.cell.*", "All cell sensors"],
  ]);
  const value = numberBox("Temperature of the sensor", -10, { required: true });
  which.classList.add("grow");
  return form(
    () => bms.set(which.value, Number(value.value)),
    which,
    value,
    unit("°C"),
    h("button", { "aria-label": "Hold the sensor" }, "Hold"),
  );
}

function temperatures(board) {
  const values = board.sensors.map(() => h("dd"));
  return {
    element: h(
      "dl",
      { class: "sensors" },
      board.sensors.map((name, index) => h("div", null, h("dt", null, sensorName(name)), values[index])),
    ),
    update: ({ state }) => board.sensors.forEach((name, index) => write(values[index], `${state[name].toFixed(1)} °C`)),
  };
}

function anySignal(bms) {
  const name = h("input", {
    "aria-label": "Signal",
    placeholder: "gauge.cycles",
    required: true,
    spellcheck: "false",
    class: "grow",
  });
  const value = h("input", { "aria-label": "Value of the signal", placeholder: "value", size: 5 });
  const output = h("output");
  async function get() {
    const answer = name.reportValidity() && (await bms.get(name.value.trim()));
    write(output, answer ? plainValue(JSON.parse(answer).value).slice(0, 400) : "");
  }
  const set = () => (value.value.trim() ? bms.set(name.value.trim(), typedValue(value.value)) : get());
  return group(
    "Any signal",
    form(set, name, value, h("button", { "aria-label": "Set the signal" }, "Set"), button("Get", get)),
    output,
  );
}

export function inputs(board, bms) {
  const dials = [
    load(board, bms),
    charger(board, bms),
    level("Air", "ambient", [-40, 80], "°C", bms),
    level("SOC", "soc", [0, 100], "%", bms),
  ];
  const [tries, cell, sensors] = [experiments(board, bms), oneCell(board, bms), temperatures(board)];
  return {
    element: h(
      "div",
      { class: "stack" },
      dials.map((each) => each.element),
      tries.element,
      group("One cell", cell.element),
      group("Temperature sensors", sensors.element, oneSensor(board, bms)),
      anySignal(bms),
    ),
    update: (view) => [...dials, tries, sensors].forEach((each) => each.update(view)),
    pickCell: cell.pick,
  };
}
