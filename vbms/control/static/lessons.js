// The list of lessons, and the bar that narrates one.

import { button, h, redraw, write } from "./dom.js";
import { ask } from "./rig.js";
import { go } from "./route.js";

const play = (chapter) => ask("POST", "panel/lesson", { chapter });

export async function chooseLesson() {
  const answer = await ask("GET", "panel/lessons");
  if (!answer || document.querySelector("dialog")) return;

  async function open(name) {
    dialog.classList.add("busy");
    const opened = await ask("POST", `panel/lessons/${encodeURIComponent(name)}`);
    dialog.close();
    if (opened) go({ lesson: true });
  }

  const entry = (lesson) =>
    h(
      "li",
      null,
      button([h("b", null, lesson.title), h("span", null, lesson.about)], () => open(lesson.name)),
    );
  const dialog = h(
    "dialog",
    { "aria-label": "Lessons", onclose: () => dialog.remove() },
    h(
      "header",
      null,
      h("h2", null, "Lessons"),
      button("Close", () => dialog.close()),
    ),
    h(
      "p",
      null,
      "A battery management system (BMS) sits between a pack’s cells and the world. It measures each cell, and cuts the current before one is harmed. Each lesson shows one of its jobs, on boards of its own: your rig runs on meanwhile.",
    ),
    h("ol", { class: "lessons" }, JSON.parse(answer).map(entry)),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("li button")?.focus();
}

export function lessonBar() {
  let lesson = null;
  const title = h("h2");
  const place = h("span", { class: "muted" });
  const say = h("p", { class: "say", "aria-live": "polite" });
  const steps = h("p", { class: "steps" });
  const failure = h("p", { class: "failure", role: "alert" });
  const finished = () => lesson.chapter === lesson.chapters - 1 && !lesson.failure;

  function goOn() {
    if (lesson.playing) return;
    if (finished()) chooseLesson();
    else play(lesson.chapter + (lesson.failure ? 0 : 1));
  }

  function leave() {
    addEventListener("hashchange", () => ask("DELETE", "panel/lesson"), { once: true });
    go({});
  }

  const back = button("Back", () => play(lesson.chapter - 1));
  const next = button("Start", goOn, { class: "primary next" });
  return {
    element: h(
      "section",
      { class: "lesson", "aria-label": "Lesson" },
      h("div", { class: "text" }, h("header", null, title, place), say, steps, failure),
      h("div", { class: "row" }, back, next, button("Leave", leave)),
    ),
    update(view, changed) {
      if (!changed.lesson) return;
      if (!lesson) next.focus();
      lesson = view.lesson;
      const started = lesson.chapter >= 0;
      write(title, lesson.title);
      write(place, started ? `${lesson.chapter + 1} of ${lesson.chapters}` : "");
      write(say, started ? lesson.say : lesson.about);
      redraw(steps, lesson.steps, (all) => all.map((step) => h("code", null, step)));
      write(failure, lesson.failure ? `This part did not go as written. ${lesson.failure}` : "");
      write(
        next,
        lesson.playing
          ? "Playing…"
          : lesson.failure
            ? "Play again"
            : finished()
              ? "More lessons"
              : started
                ? "Next"
                : "Start",
      );
      // A disabled button would lose the keyboard's focus.
      next.setAttribute("aria-disabled", lesson.playing);
      back.disabled = lesson.chapter < 1;
    },
  };
}
