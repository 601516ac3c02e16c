// The address says which rig and which board the page shows, so Back and a reload both work.

export function route() {
  const query = new URLSearchParams(location.hash.slice(1));
  return { lesson: query.has("lesson"), board: query.get("board") };
}

export function link({ lesson, board }) {
  return `#${[lesson && "lesson", board && `board=${encodeURIComponent(board)}`].filter(Boolean).join("&")}`;
}

export function go(place) {
  if ((location.hash || "#") === link(place)) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = link(place);
}
