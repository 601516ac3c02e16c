// Follows the rig that the address names, and hands each message to the parts of the page.

import { boardPage } from "./board.js";
import { fill, h } from "./dom.js";
import { lessonBar } from "./lessons.js";
import { overview } from "./overview.js";
import { Rig } from "./rig.js";
import { go, route } from "./route.js";
import { topBar } from "./topbar.js";

const top = document.getElementById("top");
const main = document.getElementById("page");
let stop = () => {};

function show() {
  stop();
  const place = route();
  const rig = new Rig(place.lesson);
  const bars = [topBar(rig, place), ...(place.lesson ? [lessonBar()] : [])];
  const lostBar = h(
    "p",
    { class: "lost", role: "alert", hidden: true },
    "The rig does not answer. This is the last that was heard of it.",
  );
  let view = {}; // the latest of every part that the feed has sent
  let page = null;
  fill(
    top,
    bars.map((bar) => bar.element),
    lostBar,
  );
  fill(main);

  function received(message) {
    Object.assign(view, message);
    if (message.board || (message.boards && !page)) {
      page?.close?.();
      page = view.board ? boardPage(view.board, rig.board(view.board.name)) : overview(place);
      fill(main, page.element);
      document.title = `${view.board?.name ?? "All boards"} · vbms`;
      message = { ...view, samples: message.samples, events: message.events, frames: message.frames };
    }
    for (const part of [...bars, page]) part?.update(view, message);
  }

  function connected(is) {
    lostBar.hidden = is;
    main.classList.toggle("stale", !is);
  }

  const unfollow = rig.follow(place.board, {
    opened() {
      view = {};
      connected(true);
    },
    received,
    lost(failures) {
      // The lesson has been closed, or the address names a board that this rig lacks.
      if (page ? place.lesson && failures > 1 : place.lesson || place.board) go({});
      else connected(false);
    },
  });
  stop = () => {
    unfollow();
    page?.close?.();
  };
}

addEventListener("hashchange", show);
show();
