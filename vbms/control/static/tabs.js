// Tabs that the arrow keys move between.

import { button, h } from "./dom.js";

export function tabs(parts) {
  const names = Object.keys(parts);
  const buttons = names.map((name) =>
    button(name, () => show(name), { role: "tab", id: `tab-${name}`, "aria-controls": `panel-${name}`, onkeydown }),
  );
  const panels = names.map((name) =>
    h("div", { role: "tabpanel", id: `panel-${name}`, "aria-labelledby": `tab-${name}` }, parts[name].element),
  );

  function show(chosen) {
    names.forEach((name, index) => {
      buttons[index].setAttribute("aria-selected", name === chosen);
      buttons[index].tabIndex = name === chosen ? 0 : -1;
      panels[index].hidden = name !== chosen;
    });
  }

  function onkeydown(event) {
    const move = { ArrowRight: 1, ArrowLeft: names.length - 1 }[event.key];
    if (!move) return;
    const index = (buttons.indexOf(event.target) + move) % names.length;
    show(names[index]);
    buttons[index].focus();
  }

  show(names[0]);
  return { list: h("div", { role: "tablist" }, buttons), panels, show };
}
