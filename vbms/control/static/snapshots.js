// Snapshots, which the browser keeps until the page is closed, and the way back to them.

import { button, fill, h, options, select } from "./dom.js";
import { clockTime } from "./format.js";
import { notify } from "./notice.js";

const KEPT = 12;
const ownSnapshots = []; // they outlast a visit to another board, or to a lesson

export function snapshots(rig, inLesson) {
  const taken = inLesson ? [] : ownSnapshots;
  let now = 0;
  const choice = select("Snapshot to rewind to", []);
  const back = button("Rewind", () => rig.send("POST", "restore", taken[choice.value].text));

  function list() {
    fill(choice, options(taken.map((each, index) => [index, clockTime(each.time)])));
    choice.hidden = taken.length < 2;
    back.disabled = !taken.length;
  }

  async function take() {
    const text = await rig.send("GET", "snapshot");
    if (!text) return;
    taken.unshift({ time: now, text });
    taken.splice(KEPT);
    list();
    notify(`Snapshot taken at ${clockTime(now)}. Rewind goes back to it.`, "info");
  }

  list();
  return {
    element: h("span", { class: "joined" }, button("Snapshot", take), back, choice),
    update(view) {
      now = view.clock.time;
    },
  };
}
