// Binds the buttons and the keys, and starts the review.

import { framesIn } from "./clip.js";
import { byId } from "./dom.js";
import { toggleLoop } from "./loop.js";
import { currentFrame, nextRow, onPick, seek, step, togglePlay } from "./player.js";
import { answer, exportResult, giveName, pick, refresh, undo } from "./review.js";
import { chooseTarget, TARGET_KEYS } from "./targets.js";
import { swapAfter } from "./timeline.js";

const field = byId("name");
const press = (id) => () => byId(id).click();
const stride = ({ shiftKey }) => (shiftKey ? framesIn(1) : 1);

const BUTTONS = {
  skip: () => answer("skip"),
  "not-a-target": () => answer("not-a-target"),
  undo,
  back: () => pick(null),
  export: exportResult,
  enlarge: ({ currentTarget: button }) => {
    button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
  },
};
// Held down, these act once.
const KEYS = {
  ...Object.fromEntries(TARGET_KEYS.map((key, index) => [key, () => chooseTarget(index)])),
  n: () => field.focus(),
  s: press("skip"),
  x: press("not-a-target"),
  u: press("undo"),
  e: press("export"),
  f: press("enlarge"),
  escape: press("back"),
  b: () => pick(nextRow()),
  d: () => seek(swapAfter(currentFrame()) ?? currentFrame()),
  l: toggleLoop,
  " ": togglePlay,
};
const REPEATING_KEYS = {
  arrowleft: (event) => step(-stride(event)),
  arrowright: (event) => step(stride(event)),
};

function onKey(event) {
  const key = event.key?.toLowerCase();
  if (event.target === field) {
    if (key === "escape") field.blur();
    if (key === "enter" && event.repeat) event.preventDefault();
    return;
  }
  const isOnButton = event.target instanceof HTMLButtonElement;
  if (event.ctrlKey || event.metaKey || event.altKey || (key === " " && isOnButton)) return;
  const action = KEYS[key] ?? REPEATING_KEYS[key];
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || key in REPEATING_KEYS) action(event);
}

async function onName(event) {
  event.preventDefault();
  if (!(await giveName(field.value.trim()))) return;
  field.value = "";
  field.blur();
}

for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener("click", action);
byId("naming").addEventListener("submit", onName);
document.addEventListener("keydown", onKey);
// After a click with the pointer, Space plays the clip and does not press that button again.
document.addEventListener("click", ({ target, detail }) => {
  if (detail > 0) target.closest("button")?.blur();
});
onPick(pick);
refresh();
