// The board's stored settings: the same ones that a host reads and writes.

import { button, follow, h, select } from "./dom.js";
import { plainValue } from "./format.js";

function editor(parameter, write) {
  const { name, choices } = parameter;
  const onchange = () => write(input.type === "checkbox" ? input.checked : input.value);
  const type = typeof parameter.default === "boolean" ? "checkbox" : "text";
  const input = choices.length ? select(name, choices, onchange) : h("input", { type, "aria-label": name, onchange });
  input.disabled = parameter.fixed;
  return input;
}

function row(parameter, bms) {
  let value;
  let refused = false;
  const { name, unit } = parameter;
  async function write(wanted) {
    if (await bms.set(`param.${name}`, wanted)) return;
    refused = true;
    show(value);
  }
  const input = editor(parameter, write);
  input.addEventListener("blur", () => show(value));
  const reset = button("↺", () => write(parameter.default), {
    "aria-label": `Reset ${name}`,
    title: `Back to ${plainValue(parameter.default)} ${unit}`,
    class: "reset",
  });
  const range =
    typeof parameter.default === "number" && !parameter.choices.length
      ? `${parameter.min} to ${parameter.max} ${unit}`
      : "";
  const title = [parameter.about, range, `Source: ${parameter.source}`].filter(Boolean).join("\n");
  const element = h(
    "li",
    { title },
    h(
      "code",
      null,
      name.split(/(?<=_)/).map((word) => [word, h("wbr")]),
    ),
    reset,
    input,
    h("span", { class: "unit" }, unit),
  );
  function show(latest) {
    value = latest;
    if (input.type === "checkbox") input.checked = value;
    else if (refused) input.value = plainValue(value);
    else follow(input, plainValue(value));
    refused = false;
    reset.hidden = value === parameter.default;
  }
  return { name, element, show, words: `${name} ${parameter.about}`.toLowerCase(), isChanged: () => !reset.hidden };
}

export function parameters(board, bms) {
  const rows = board.parameters.map((parameter) => row(parameter, bms));
  const search = h("input", {
    type: "search",
    placeholder: `Search ${rows.length} parameters`,
    "aria-label": "Search the parameters",
    class: "grow",
    oninput: filter,
  });
  const changedOnly = h("input", { type: "checkbox", onchange: filter });
  function filter() {
    const wanted = search.value.toLowerCase().split(" ");
    for (const each of rows)
      each.element.hidden =
        !wanted.every((word) => each.words.includes(word)) || (changedOnly.checked && !each.isChanged());
  }
  return {
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "row" }, search, h("label", null, changedOnly, " Changed")),
      h(
        "ul",
        { class: "parameters scroll" },
        rows.map((each) => each.element),
      ),
    ),
    update(view, changed) {
      if (!changed.parameters) return;
      for (const each of rows) each.show(view.parameters[each.name]);
      filter();
    },
  };
}
