// One message at a time, at the foot of the window.

import { button, fill, h } from "./dom.js";

const box = document.getElementById("notice");
let timer;

export function clearNotice() {
  clearTimeout(timer);
  fill(box);
}

export function notify(text, kind = "error") {
  clearNotice();
  fill(box, h("p", { class: kind }, h("span", null, text), button("×", clearNotice, { "aria-label": "Dismiss" })));
  timer = setTimeout(clearNotice, kind === "error" ? 12000 : 4000);
}
