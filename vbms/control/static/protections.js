// Each alarm and protection in words: what trips it, the delay as it runs, and what will release it.

import { card, fill, h, redraw, write } from "./dom.js";
import { count, duration, fixed } from "./format.js";

// The order in which they are listed, and each one's look and label.
const STANDINGS = {
  locked: [0, "bad", "■ Locked out"],
  tripped: [1, "bad", "■ Tripped"],
  pending: [2, "warn", "◔ Counting"],
  alarm_only: [3, "warn", "▲ Alarm only"],
  raised: [4, "warn", "▲ Alarm"],
  clear: [5, "", "ok"],
};

function story(rule, standing) {
  const protects = rule.kind === "protection";
  const cause = rule.cause + (rule.delay ? ` for ${duration(rule.delay)}` : "");
  const effect = rule.opens.length ? `the ${rule.opens.join(" and ")} FET${rule.opens.length > 1 ? "s" : ""}` : "";
  const ways = h(
    "p",
    null,
    h("b", null, protects ? "Releases when " : "Clears when "),
    rule.releases.join(", or "),
    ".",
  );
  if (standing === "alarm_only")
    return h(
      "p",
      null,
      h("b", null, "Would trip, since "),
      cause,
      ". For now the board only warns, and keeps the power on.",
    );
  if (standing === "clear" || standing === "pending") {
    return [
      h(
        "p",
        null,
        h("b", null, protects ? "Trips when " : "Warns when "),
        cause,
        ".",
        effect && ` That switches off ${effect}.`,
      ),
      ways,
    ];
  }
  const past = cause.replace(/\bis\b/g, "was").replace(/\bare\b/g, "were");
  return [h("p", null, h("b", null, "Because "), past, ".", effect && ` It keeps ${effect} off.`), ways];
}

function entry(rule) {
  const [badge, figures, words, countdown] = [h("span"), h("span", { class: "figures" }), h("div"), h("span")];
  const bar = h("progress", { max: 1, "aria-label": "Delay" });
  const timer = h("p", { class: "countdown" }, countdown, bar);
  const details = h(
    "details",
    null,
    h(
      "summary",
      null,
      h("span", { class: "title" }, rule.title, rule.kind === "alarm" && h("small", null, " alarm")),
      figures,
      badge,
    ),
    timer,
    words,
  );
  const self = { element: h("li", null, details), rank: null, protects: rule.kind === "protection", update };
  const digits = rule.unit !== "V" ? 1 : rule.signal.startsWith("cell.") ? 3 : 2;
  let longest = 0;
  function update([status, left, value]) {
    const standing = status === "active" ? (self.protects ? "tripped" : "raised") : status;
    const [order, look, label] = STANDINGS[standing];
    const rank = order * 4 + !self.protects * 2 + (value === null);
    if (rank !== self.rank) {
      self.rank = rank;
      details.open = standing !== "clear" && standing !== "raised";
      self.element.className = look;
      badge.className = `badge ${look}`;
      longest = standing === "pending" ? rule.delay : 0;
      write(badge, label);
    }
    self.isClear = standing === "clear";
    redraw(words, standing, () => story(rule, standing));
    write(figures, value === null ? "" : `${fixed(value, digits)} / ${fixed(rule.limit, digits)} ${rule.unit}`);
    timer.hidden = left === null;
    if (left === null) return;
    longest = Math.max(longest, left);
    bar.value = 1 - left / (longest || 1);
    write(countdown, `${standing !== "pending" ? "Releases" : self.protects ? "Trips" : "Warns"} in ${duration(left)}`);
  }
  return self;
}

export function protections() {
  let entries = [];
  let order = "";
  const list = h("ul", { class: "scroll" });
  const totals = h("span", { class: "muted" });
  return {
    element: card("protections", "Protections", totals, list),
    update(view, changed) {
      if (changed.rules) [entries, order] = [view.rules.map(entry), ""];
      if (!changed.rules && !changed.standing) return;
      entries.forEach((each, index) => each.update(view.standing[index]));
      const sorted = entries.toSorted((a, b) => a.rank - b.rank);
      if (order !== (order = sorted.map((each) => entries.indexOf(each)).join())) {
        fill(
          list,
          sorted.map((each) => each.element),
        );
        list.scrollTop = 0;
      }
      const busy = entries.filter((each) => !each.isClear).length;
      write(
        totals,
        `${busy ? `${busy} of ${count(entries.length, "rule")} at work` : `all ${entries.length} ok`} · now / limit`,
      );
    },
  };
}
