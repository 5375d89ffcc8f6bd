// What the page says of how things stand.

import { clip } from "./clip.js";
import { byId, setText, showText } from "./dom.js";

document.title = `${clip.name} · iht review`;
setText(byId("sequence"), clip.name);

export function showStatus({ doubt, answers, failure, is_current: isCurrent }) {
  byId("doubt-bar").value = doubt;
  setText(byId("doubt"), doubt > 0 && doubt < 0.005 ? "<1%" : `${Math.round(100 * doubt)}%`);
  const count = `${answers} ${answers === 1 ? "answer" : "answers"}`;
  setText(byId("progress"), isCurrent ? count : `${count} · tracking…`);
  showText(byId("failure"), failure && `Tracking failed, so these are older tracks. ${failure}`);
  byId("undo").disabled = answers === 0;
}

/** `kind` is "done", "waiting" or "refused". */
export function notify(text, kind = "done") {
  byId("notice").className = kind;
  setText(byId("notice"), text);
}

/** With no message, the server is back. */
export const showLost = (message) => showText(byId("lost"), message);
