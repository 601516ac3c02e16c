// Talks to a rig: the user's own, or that of the open lesson.

import { notify } from "./notice.js";

const RECONNECT_MS = 1000;

// Resolves to the answer's text, or to null after telling the user why not.
export async function ask(method, path, body) {
  try {
    const text = body === undefined || typeof body === "string" ? body : JSON.stringify(body);
    // A button must come up even if the page closes while it is down.
    const response = await fetch(path, { method, body: text, keepalive: method === "PUT" });
    const answer = await response.text();
    if (response.ok) return answer;
    notify(JSON.parse(answer).error);
  } catch {
    notify("The rig does not answer. Is vbms still running?");
  }
  return null;
}

export class Rig {
  #root;
  #queue = Promise.resolve();

  constructor(inLesson) {
    this.#root = inLesson ? "lesson/" : "";
  }

  ask = (method, path, body) => ask(method, `${this.#root}api/${path}`, body);

  // One after another, so that a button cannot come up before it has gone down.
  send = (method, path, body) => (this.#queue = this.#queue.then(() => this.ask(method, path, body)));

  board(name) {
    const path = (signal) => `signals/${encodeURIComponent(`${name}.${signal}`)}`;
    return {
      set: (signal, value) => this.send("PUT", path(signal), { value }),
      get: (signal) => this.send("GET", path(signal)),
      press: (button) => this.send("POST", "press", { button: `${name}.${button}` }),
      reboot: () => this.send("POST", `boards/${encodeURIComponent(name)}/reboot`),
    };
  }

  // Follows one board, or with none the overview. Returns what stops it.
  follow(board, { opened, received, lost }) {
    const url = new URL(`${this.#root}panel/feed`, location.href);
    url.protocol = "ws:";
    if (board) url.searchParams.set("board", board);
    let socket;
    let timer;
    let failures = 0;
    function connect() {
      socket = new WebSocket(url);
      socket.onopen = () => {
        failures = 0;
        opened();
      };
      socket.onmessage = (message) => received(JSON.parse(message.data));
      socket.onclose = () => {
        timer = setTimeout(connect, RECONNECT_MS * Math.min(2 ** failures++, 30));
        lost(failures);
      };
    }
    connect();
    return () => {
      clearTimeout(timer);
      socket.onmessage = socket.onclose = null;
      // Closing a socket that is still connecting would log an error.
      socket.onopen = () => socket.close();
      if (socket.readyState === WebSocket.OPEN) socket.close();
    };
  }
}
