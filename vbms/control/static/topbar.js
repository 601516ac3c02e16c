// Where we are, the clock and its controls, and the way to the lessons.

import { button, fill, h, options, redraw, select, write } from "./dom.js";
import { clockTime, count, short } from "./format.js";
import { chooseLesson } from "./lessons.js";
import { link } from "./route.js";
import { snapshots } from "./snapshots.js";

const SPEEDS = [0.1, 1, 10, 60, 600, 3600];
const STEPS = ["0.1 s", "1 s", "10 s", "1 min", "10 min", "1 h", "1 d"];

export function topBar(rig, place) {
  let speed = 0;
  let listed = "";
  const where = h("nav", { "aria-label": "Boards" });
  const time = h("span", { class: "time", role: "timer", "aria-label": "Virtual time" });
  const lag = h("span", { class: "badge warn", hidden: true }, "can’t keep up");
  const setSpeed = (value) => rig.send("PUT", "speed", { speed: Number(value) });
  const speeds = select("Speed", [], () => speed && setSpeed(speeds.value));
  const pause = button("Pause", () => setSpeed(speed ? 0 : speeds.value), { class: "pause" });
  const steps = select("Length of a step", STEPS);
  steps.value = "1 s";
  const step = button("Step", () => rig.ask("POST", "run", { duration: steps.value }), {
    title: "Jump ahead in virtual time",
  });
  const saved = snapshots(rig, place.lesson);

  function listSpeeds() {
    const chosen = speed || Number(speeds.value) || 1;
    const choices = [...new Set([...SPEEDS, chosen])].sort((a, b) => a - b);
    if (listed !== (listed = choices.join())) fill(speeds, options(choices.map((each) => [each, `${short(each)}×`])));
    speeds.value = chosen;
  }

  return {
    element: h(
      "div",
      { class: "topbar" },
      h("span", { class: "brand" }, h("img", { src: "static/icon.svg", alt: "", width: 24, height: 24 }), "vbms"),
      where,
      h(
        "div",
        { class: "clock" },
        lag,
        time,
        h("span", { class: "joined" }, pause, speeds),
        h("span", { class: "joined" }, step, steps),
        saved.element,
      ),
      button("Lessons", chooseLesson, { class: place.lesson ? "learn" : "learn primary" }),
    ),
    update(view) {
      write(time, clockTime(view.clock.time));
      lag.hidden = !view.clock.lagging;
      if (speed !== view.clock.speed || !listed) {
        speed = view.clock.speed;
        listSpeeds();
        write(pause, speed ? "Pause" : "Run");
      }
      time.classList.toggle("paused", !speed && !view.lesson?.playing);
      saved.update(view);
      redraw(where, [view.count, view.board?.name], ([boards, name]) => [
        boards > 1 && h("a", { href: link({ lesson: place.lesson }) }, `All ${count(boards, "board")}`),
        name && h("h1", null, name),
      ]);
    },
  };
}
