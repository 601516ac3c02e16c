// What has happened, newest first.

import { card, h } from "./dom.js";
import { clockTime, spaced } from "./format.js";

const KEPT = 200;
const LOOKS = { trip: "bad", alarm: "warn", warning: "warn", release: "good" };

export function eventLog(withBoards) {
  const list = h("ol", {
    class: "log scroll",
    tabindex: 0,
    "aria-label": "Events, newest first",
    "data-empty": "Nothing has happened yet.",
  });
  const line = (event) =>
    h(
      "li",
      { "data-time": event.time },
      h("time", null, clockTime(event.time, 3)),
      h(
        "span",
        null,
        h("span", { class: `badge ${LOOKS[event.kind] ?? ""}` }, spaced(event.kind)),
        h(
          "b",
          null,
          ` ${[withBoards && event.board, ![event.kind, event.text].includes(spaced(event.name)) && spaced(event.name)].filter(Boolean).join(": ")} `,
        ),
        event.text,
      ),
    );
  return {
    element: card("events", "Events", null, list),
    update(view, { rewound, events = [] }) {
      while (rewound && list.firstChild?.dataset.time > rewound.time) list.firstChild.remove();
      for (const event of events.slice(-KEPT)) list.prepend(line(event));
      while (list.childElementCount > KEPT) list.lastChild.remove();
    },
  };
}
