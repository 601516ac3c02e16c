// Where hosts meet the board, each with a command that reads it.

import { button, card, h } from "./dom.js";
import { notify } from "./notice.js";

function command(text, name) {
  const code = h("code", null, text);
  async function copy() {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      notify("Copied. Paste it into a shell.", "info");
    } catch {
      notify("The command is selected; copy it from there.", "info");
    }
  }
  return h("div", { class: "command" }, code, button("Copy", copy, { "aria-label": `Copy the command for ${name}` }));
}

function entry(port) {
  const head = (text) =>
    h(
      "p",
      null,
      h("b", null, port.name),
      h("code", null, text),
      h("span", { class: "muted" }, `${port.protocol} · ${port.medium === "ble" ? "Bluetooth" : `${port.rate} bit/s`}`),
      h("span", { class: "badge" }, port.fidelity),
    );
  if (!port.endpoints.length) return h("li", null, head("not open"));
  return port.endpoints.map((each) =>
    h("li", null, head(each.address), each.command && command(each.command, port.name)),
  );
}

export function endpoints(board) {
  const api = h("a", { href: "api/openapi.json", target: "_blank" }, "HTTP API");
  return { element: card("endpoints", "Endpoints", api, h("ul", null, board.ports.map(entry))), update() {} };
}
