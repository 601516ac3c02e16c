// Voltage, current, SOC and temperature against virtual time, with events marked.

import { card, h, select, write } from "./dom.js";
import { clockTime, fixed, spaced } from "./format.js";
import { COLUMN, History } from "./history.js";

// `least` is the smallest range shown, so that a last digit does not fill the plot. A second line is dashed.
const STRIPS = [
  { title: "Pack", unit: "V", digits: 2, least: 0.2, colour: "--accent", lines: [["", COLUMN.voltage]] },
  {
    title: "Cells",
    unit: "V",
    digits: 3,
    least: 0.02,
    colour: "--violet",
    lines: [
      ["highest ", COLUMN.highest],
      ["lowest ", COLUMN.lowest],
    ],
  },
  { title: "Current", unit: "A", digits: 1, least: 2, colour: "--discharge", lines: [["", COLUMN.current]] },
  { title: "SOC", unit: "%", digits: 1, least: 2, colour: "--good", lines: [["", COLUMN.soc]] },
  {
    title: "Temperature",
    unit: "°C",
    digits: 1,
    least: 2,
    colour: "--bad",
    lines: [
      ["cells ", COLUMN.cells],
      ["FETs ", COLUMN.fets],
    ],
  },
];
const MARKS = {
  trip: ["■", "--bad"],
  release: ["□", "--good"],
  alarm: ["▲", "--warn"],
  fault: ["◆", "--violet"],
  mode: ["●", "--muted"],
  boot: ["●", "--muted"],
  heater: ["●", "--muted"],
  flight: ["●", "--muted"],
};
const WINDOWS = [
  [Infinity, "All"],
  [60, "1 min"],
  [600, "10 min"],
  [3600, "1 h"],
  [86400, "1 day"],
];
const TICKS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800];
const [LEFT, RIGHT, ABOVE, BELOW, TITLE] = [46, 8, 14, 16, 17];
const SHORTEST = 10; // seconds shown
const MARKS_KEPT = 400;
const REDRAW_MS = 200;

function drawStrip(pen, strip, samples, reading, { lasting, x, top, bottom, right, colour }) {
  const values = lasting.flatMap((sample) => strip.lines.map(([, column]) => sample[column]));
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const slack = Math.max(strip.least - (high - low), 0) / 2;
  [low, high] = [low - slack, high + slack];
  const y = (value) => bottom - 3 - ((value - low) / (high - low)) * (bottom - top - 6);
  pen.fillStyle = colour("--muted");
  pen.textAlign = "right";
  pen.fillText(fixed(high, high >= 1000 ? 0 : strip.digits), LEFT - 5, top + 4);
  pen.fillText(fixed(low, low <= -1000 ? 0 : strip.digits), LEFT - 5, bottom - 4);
  pen.fillStyle = colour("--text");
  const readout = strip.lines.map(
    ([name, column], index) =>
      `${strip.lines.length > 1 ? ["— ", "- - "][index] : ""}${name}${fixed(reading[column], strip.digits)} ${strip.unit}`,
  );
  pen.fillText(readout.join("   "), right, top - 7);
  pen.textAlign = "left";
  pen.fillText(strip.title, LEFT, top - 7);
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, top, right - LEFT, bottom - top);
  pen.clip();
  pen.strokeStyle = colour(strip.colour);
  pen.lineWidth = 1.6;
  strip.lines.forEach(([, column], index) => {
    pen.setLineDash(index ? [4, 3] : []);
    pen.beginPath();
    for (const sample of samples) pen.lineTo(x(sample[0]), y(sample[column]));
    pen.stroke();
    pen.fillStyle = pen.strokeStyle;
    pen.fillRect(x(samples.at(-1)[0]) - 1.5, y(samples.at(-1)[column]) - 1.5, 4, 3);
  });
  pen.restore();
}

export function plots() {
  const history = new History();
  let marks = [];
  let pointer = null;
  let timer = null;
  const span = select("Time shown", WINDOWS, schedule);
  const caption = h("span", { class: "muted caption" });
  const point = (at) => schedule((pointer = at));
  const canvas = h("canvas", {
    role: "img",
    "aria-label": "Plots of voltage, current, state of charge and temperature",
    onpointermove: (event) => point(event.offsetX),
    onpointerleave: () => point(null),
  });

  function schedule() {
    timer ??= setTimeout(() => requestAnimationFrame(draw), pointer === null ? REDRAW_MS : 0);
  }

  function draw() {
    timer = null;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!history.samples.length || !width) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(name);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: `11px ${style.fontFamily}`, textBaseline: "middle", lineJoin: "round" });

    const now = history.samples.at(-1)[0];
    const start = Math.max(history.samples[0][0], now - Number(span.value));
    const length = Math.max(now - start, SHORTEST) * 1.02;
    const right = width - RIGHT;
    const x = (time) => LEFT + ((time - start) / length) * (right - LEFT);
    const samples = history.since(start);
    const pointed =
      pointer === null ? null : Math.min(Math.max(start + ((pointer - LEFT) / (right - LEFT)) * length, start), now);
    const reading = pointed === null ? samples.at(-1) : history.since(pointed)[0];
    const lasting = samples.filter((sample) => !history.spikes.has(sample));
    const pitch = (height - ABOVE - BELOW) / STRIPS.length;
    const boxes = STRIPS.map((_, index) => ({
      top: ABOVE + index * pitch + TITLE,
      bottom: ABOVE + (index + 1) * pitch,
    }));
    function rule(time, name) {
      pen.fillStyle = colour(name);
      for (const { top, bottom } of boxes) pen.fillRect(Math.round(x(time)), top, 1, bottom - top);
    }

    pen.fillStyle = colour("--sunk");
    for (const { top, bottom } of boxes) pen.fillRect(LEFT, top, right - LEFT, bottom - top);
    pen.textAlign = "center";
    const wanted = (length * 80) / (right - LEFT);
    const tick = TICKS.find((each) => each >= wanted) ?? Math.ceil(wanted / 86400) * 86400;
    for (let time = Math.ceil(start / tick) * tick; x(time) < right - 18; time += tick) {
      rule(time, "--line");
      pen.fillStyle = colour("--muted");
      pen.fillText(tick >= 86400 ? `${time / 86400} d` : clockTime(time, 0), x(time), height - 6);
    }
    const visible = marks.filter((mark) => mark.time >= start && mark.time <= now);
    for (const { kind, time } of visible) {
      pen.globalAlpha = 0.5;
      rule(time, MARKS[kind][1]);
      pen.globalAlpha = 1;
      pen.fillText(MARKS[kind][0], x(time), 7);
    }
    STRIPS.forEach((strip, index) =>
      drawStrip(pen, strip, samples, reading, { lasting, x, right, colour, ...boxes[index] }),
    );
    if (pointed !== null) rule(pointed, "--text");
    const near = visible.findLast((mark) => pointer !== null && Math.abs(x(mark.time) - pointer) < 7);
    write(
      caption,
      near
        ? `${near.kind}: ${spaced(near.name)}`
        : pointed === null
          ? "■ trip  □ release  ▲ alarm  ◆ fault"
          : clockTime(pointed),
    );
  }

  const resizing = new ResizeObserver(schedule);
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  resizing.observe(canvas);
  scheme.addEventListener("change", schedule);
  return {
    element: card("plots", "Plots", [caption, span], h("div", { class: "frame" }, canvas)),
    update(view, { rewound, samples = [], events = [] }) {
      if (rewound) {
        history.rewind(rewound.time);
        marks = marks.filter((mark) => mark.time <= rewound.time);
      }
      for (const sample of samples) history.add(sample);
      marks = [...marks, ...events.filter((event) => event.kind in MARKS)].slice(-MARKS_KEPT);
      if (samples.length || events.length) schedule();
    },
    close() {
      resizing.disconnect();
      scheme.removeEventListener("change", schedule);
    },
  };
}
