// What one sees and touches on the product itself: LEDs, buzzer, buttons and switches.

import { button, h, redraw, toggle, write } from "./dom.js";
import { capital, duration, short, spaced } from "./format.js";

// The share of a cycle for which an LED is lit, and the cycle in seconds.
function timing(pattern, name) {
  if (pattern?.flash.includes(name)) return { from: 0, to: pattern.on / pattern.period, cycle: pattern.period };
  const place = pattern?.marquee.indexOf(name) ?? -1;
  if (place < 0) return null;
  const steps = pattern.marquee.length + 1;
  return { from: place / steps, to: (steps - 1) / steps, cycle: pattern.period * steps };
}

// The browser times the blinking, so it is true at any speed of the rig and however seldom the feed speaks.
function light(lamp, pattern, name) {
  for (const animation of lamp.getAnimations()) animation.cancel();
  const steady = Boolean(pattern?.lit.includes(name));
  const blink = !steady && timing(pattern, name);
  lamp.style.opacity = Number(steady);
  lamp.parentElement.setAttribute("aria-label", `${name}: ${steady ? "on" : blink ? "blinking" : "off"}`);
  if (!blink) return;
  const to = Math.min(blink.to, 1);
  const opacity = [0, 0, 1, 1, 0, 0];
  lamp.animate(
    { opacity, offset: [0, blink.from, blink.from, to, to, 1] },
    { duration: blink.cycle * 1000, iterations: Infinity },
  );
}

function rate(pattern) {
  if (!pattern?.flash.length) return "";
  const even = Math.abs(pattern.on * 2 - pattern.period) < 1e-6;
  return even ? `${short(1 / pattern.period)} Hz` : `${duration(pattern.on)} in ${duration(pattern.period)}`;
}

function indicator(leds) {
  let shown;
  const lamps = leds.map(({ name, colour }) => {
    const lamp = h("i", null, name === "buzzer" && "♪");
    if (name !== "buzzer" && CSS.supports("color", colour))
      lamp.style.setProperty("--lamp", `var(--led-${colour.replace(/\W/g, "")}, ${colour})`);
    return lamp;
  });
  const meaning = h("span", { class: "muted" });
  const bulbs = leds.map(({ name }, index) =>
    h(
      "span",
      { class: `led ${name === "buzzer" ? "buzzer" : ""}` },
      h("span", { role: "img" }, lamps[index]),
      h("small", { "aria-hidden": "true" }, name),
    ),
  );
  return {
    element: h("div", { class: "indicator" }, h("span", { class: "leds" }, bulbs), meaning),
    update(pattern) {
      if (shown === (shown = JSON.stringify(pattern))) return;
      leds.forEach(({ name }, index) => light(lamps[index], pattern, name));
      write(
        meaning,
        [pattern?.about, rate(pattern)].filter(Boolean).join(" · ") || (pattern?.lit.length ? "On" : "Off"),
      );
    },
  };
}

function holdButton(name, bms) {
  let down = false;
  let since = null;
  function put(wanted) {
    if (down !== wanted) bms.set(`button.${name}`, (down = wanted));
  }
  function key(event) {
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    put(event.type === "keydown");
  }
  const release = () => put(false);
  const label = capital(spaced(name));
  // A screen reader sends a bare click.
  const element = button(label, (event) => event.detail === 0 && bms.press(name), {
    class: "push",
    "aria-label": `${label} button`,
    title: "It stays down for as long as you hold it",
    onpointerdown(event) {
      element.setPointerCapture(event.pointerId);
      put(event.button === 0);
    },
    onlostpointercapture: release,
    onblur: release,
    onkeydown: key,
    onkeyup: key,
    oncontextmenu: (event) => event.preventDefault(),
  });
  addEventListener("pagehide", release);
  return {
    element,
    update({ state, clock }) {
      since = state[`button.${name}`] ? (since ?? clock.time) : null;
      element.setAttribute("aria-pressed", since !== null);
      write(element, since === null ? label : clock.speed ? `${(clock.time - since).toFixed(1)} s` : "Paused");
    },
    close() {
      release();
      removeEventListener("pagehide", release);
    },
  };
}

export function face(board, bms) {
  const indicators = board.indicators.map(indicator);
  const buttons = board.buttons.map((name) => holdButton(name, bms));
  const switches = board.switches.map((name) => ({
    name,
    ...toggle([capital(spaced(name)), h("span", { class: "unseen" }, " switch")], (on) =>
      bms.set(`switch.${name}`, on),
    ),
  }));
  const relays = h("span", { class: "chips" });
  const size = `${board.cells}S ${board.chemistry.toUpperCase()} · ${short(board.capacity)} Ah · ${short(board.rating)} A`;
  return {
    element: h(
      "section",
      { class: "card face", "aria-label": "The product" },
      h("header", null, h("h2", { title: board.about }, board.title), h("span", { class: "muted" }, size)),
      h(
        "div",
        { class: "front" },
        h(
          "div",
          { class: "indicators" },
          indicators.map((each) => each.element),
          relays,
        ),
        h(
          "div",
          { class: "touch" },
          [...buttons, ...switches].map((each) => each.element),
        ),
      ),
      board.gestures.length > 0 && h("p", { class: "hint" }, `The button also knows ${board.gestures.join("; and ")}.`),
    ),
    update(view) {
      indicators.forEach((each, index) => each.update(view.indicators[index]));
      for (const each of buttons) each.update(view);
      for (const { name, input } of switches) input.checked = view.state[`switch.${name}`];
      const contacts = Object.entries(view.state).filter(([name]) => name.startsWith("relay."));
      redraw(relays, contacts, (all) =>
        all.map(([name, closed]) =>
          h("span", { class: "badge" }, `${name.replace(".", " ")} ${closed ? "closed" : "open"}`),
        ),
      );
    },
    close: () => buttons.forEach((each) => each.close()),
  };
}
