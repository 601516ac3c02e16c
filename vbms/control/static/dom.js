// Builds elements. Text only ever becomes a text node, so nothing from a file or a host can become markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const h = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

// These two leave an unchanged element alone, which keeps a selection and spares a screen reader.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const drawn = new WeakMap();
export function redraw(element, data, make) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  fill(element, make(data));
}

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

// A choice is a value, or a value and its label.
export const options = (choices) =>
  choices
    .map((choice) => (Array.isArray(choice) ? choice : [choice, choice]))
    .map(([value, text]) => h("option", { value: String(value) }, String(text)));

export const select = (label, choices, onchange = () => {}) =>
  h("select", { "aria-label": label, onchange }, options(choices));

export const numberBox = (label, value, attributes) =>
  h("input", { type: "number", step: "any", "aria-label": label, value, ...attributes });

// It moves only when the rig says so, so it cannot show what did not happen.
export function toggle(label, change) {
  const input = h("input", { type: "checkbox", role: "switch", onclick: clicked });
  function clicked(event) {
    event.preventDefault();
    change(input.checked);
  }
  return { input, element: h("label", { class: "toggle" }, input, h("span", null, label)) };
}

export function form(submit, ...children) {
  function onsubmit(event) {
    event.preventDefault();
    submit();
  }
  return h("form", { class: "row", onsubmit }, children);
}

export const card = (name, title, tools, ...body) =>
  h("section", { class: `card ${name}`, "aria-label": title }, h("header", null, h("h2", null, title), tools), body);

// Shows the rig's value, unless someone is typing there.
export function follow(input, value) {
  if (document.activeElement !== input) input.value = value;
}
