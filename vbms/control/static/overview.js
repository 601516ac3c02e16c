// Every board of a rig, a page at a time.

import { button, fill, h, redraw, write } from "./dom.js";
import { eventLog } from "./events.js";
import { amps, count, fixed, spaced } from "./format.js";
import { link } from "./route.js";

const PAGE = 48;

function tile(name, place) {
  const [model, soc, figures, status] = [
    h("span", { class: "muted" }),
    h("b"),
    h("span"),
    h("span", { class: "status" }),
  ];
  const level = h("i");
  const element = h(
    "a",
    { class: "card tile", href: link({ lesson: place.lesson, board: name }) },
    h("span", { class: "line" }, h("h2", null, name), model),
    h("span", { class: "line" }, soc, figures),
    h("span", { class: "meter" }, level),
    status,
  );
  function update(board) {
    write(model, board.model);
    write(soc, `${fixed(board.soc, 1)} %`);
    write(figures, `${fixed(board.voltage, 2)} V   ${amps(board.current)}`);
    level.style.width = `${board.soc}%`;
    const [kind, text] = board.protections.length
      ? ["bad", `■ ${board.protections.join(", ")}`]
      : board.alarms.length
        ? ["warn", `▲ ${board.alarms.join(", ")}`]
        : ["", board.mode];
    redraw(status, [kind, text], () => h("span", { class: `badge ${kind}` }, spaced(text)));
  }
  return { element, update };
}

export function overview(place) {
  let boards = [];
  let page = 0;
  let tiles = new Map();
  const totals = h("p", { class: "totals" });
  const grid = h("div", { class: "tiles" });
  const search = h("input", {
    type: "search",
    placeholder: "Find a board",
    "aria-label": "Find a board",
    oninput: () => turnTo(0),
  });
  const troubled = h("input", { type: "checkbox", onchange: () => turnTo(0) });
  const [previous, next] = [button("Previous", () => turnTo(page - 1)), button("Next", () => turnTo(page + 1))];
  const shown = h("span", { class: "muted" });
  const pager = h("span", { class: "row" }, shown, previous, next);
  const log = eventLog(true);

  function turnTo(wanted) {
    const text = search.value.trim().toLowerCase();
    const found = boards.filter(
      (board) =>
        board.name.toLowerCase().includes(text) &&
        (!troubled.checked || board.alarms.length + board.protections.length),
    );
    const last = Math.max(Math.ceil(found.length / PAGE) - 1, 0);
    page = Math.min(wanted, last);
    const visible = found.slice(page * PAGE, (page + 1) * PAGE);
    if (visible.map((board) => board.name).join() !== [...tiles.keys()].join()) {
      tiles = new Map(visible.map(({ name }) => [name, tiles.get(name) ?? tile(name, place)]));
      fill(
        grid,
        [...tiles.values()].map((each) => each.element),
      );
    }
    for (const board of visible) tiles.get(board.name).update(board);
    write(
      shown,
      found.length ? `${page * PAGE + 1}–${page * PAGE + visible.length} of ${found.length}` : "No board matches",
    );
    previous.hidden = next.hidden = !last;
    [previous.disabled, next.disabled] = [page === 0, page === last];
  }

  return {
    element: h(
      "div",
      { class: "overview" },
      h("div", { class: "card row" }, totals, search, h("label", null, troubled, " Only those in trouble"), pager),
      grid,
      log.element,
    ),
    update(view, changed) {
      log.update(view, changed);
      if (!changed.boards) return;
      boards = view.boards;
      const having = (key) => boards.filter((board) => board[key].length).length;
      write(
        totals,
        `${count(boards.length, "board")}: ${having("protections")} tripped, ${having("alarms")} with alarms`,
      );
      turnTo(page);
    },
  };
}
