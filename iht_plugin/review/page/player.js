// The whole clip with its tracks. A click on a box picks it.

import { clip, inClip, timeOf } from "./clip.js";
import { batched, byId, setText } from "./dom.js";
import { drawFrame, outline, viewOf } from "./drawing.js";
import { frameAddress, onPicture, pictureAt, wish } from "./pictures.js";
import { setPlayhead } from "./timeline.js";
import { boxesAt, onTracks } from "./tracks.js";

const MOST_PICTURES_PER_SECOND = 30;
const PICTURES_AHEAD = 8;
// In CSS pixels: a click so near to a box is on it.
const CLICK_SLACK = 6;

const canvas = byId("screen");
const stride = Math.max(1, Math.round(clip.fps / MOST_PICTURES_PER_SECOND));
const redraw = batched(draw);
let wanted = clip.first;
// What is on the screen. It trails `wanted` until that frame's picture has come.
let [shown, shownPicture] = [clip.first, null];
let marked = null;
let timer = null;

onPicture(redraw);
onTracks(redraw);
new ResizeObserver(redraw).observe(canvas);
byId("play").addEventListener("click", togglePlay);
byId("seek").addEventListener("input", ({ target }) => seek(target.valueAsNumber));
canvas.addEventListener("pointermove", (event) => {
  canvas.style.cursor = boxUnder(event) ? "pointer" : "";
});

export const currentFrame = () => wanted;

export function seek(frame) {
  wanted = inClip(frame);
  redraw();
}

export function step(frames) {
  pause();
  seek(wanted + frames);
}

/** Marks the box in question. It is not followed while the clip is playing. */
export function markBox(box, shouldFollow) {
  marked = box;
  seek(box && shouldFollow && timer === null ? box.frame : wanted);
}

export function onPick(listener) {
  canvas.addEventListener("click", (event) => {
    const box = boxUnder(event);
    if (!box) return;
    pause();
    listener(box.row);
  });
}

/** The row of the detection to the right of the marked one, for those without a pointer. */
export function nextRow() {
  pause();
  const boxes = (boxesAt(wanted) ?? []).filter(({ isFilled }) => !isFilled);
  const rows = boxes.sort((a, b) => a.place[0] - b.place[0]).map(({ row }) => row);
  return rows[(rows.indexOf(marked?.row) + 1) % rows.length];
}

export function togglePlay() {
  if (timer !== null) return pause();
  if (wanted === clip.last) seek(clip.first);
  timer = setInterval(advance, (1000 * stride) / clip.fps);
  setText(byId("play"), "Pause");
}

function pause() {
  clearInterval(timer);
  timer = null;
  setText(byId("play"), "Play");
}

/** Where pictures come too slowly it plays slower, so boxes never lie on another frame's. */
function advance() {
  if (wanted === clip.last) pause();
  else if (shown === wanted) seek(wanted + stride);
}

function draw() {
  const view = viewOf(canvas, clip.ground);
  const addressOf = (frame) => frameAddress(frame, frame === marked?.frame ? Infinity : view.scale);
  const count = timer === null ? 1 : PICTURES_AHEAD;
  const coming = Array.from({ length: count }, (_, index) => inClip(wanted + index * stride));
  wish("player", coming.map(addressOf));
  boxesAt(coming.at(-1));
  setPlayhead(wanted);
  const picture = pictureAt(addressOf(wanted));
  if (picture !== undefined && boxesAt(wanted)) [shown, shownPicture] = [wanted, picture];
  canvas.classList.toggle("stale", shown !== wanted);
  const mark = marked?.frame === shown ? { place: marked.place } : undefined;
  drawFrame(canvas, view, shown, shownPicture, mark);
  const number = String(shown).padStart(String(clip.last).length, "\u2007");
  setText(byId("clock"), `${timeOf(shown)} · frame ${number}`);
}

/** Of the boxes under the pointer, the one whose middle is nearest. */
function boxUnder({ offsetX, offsetY }) {
  const view = viewOf(canvas, clip.ground);
  let [nearest, least] = [undefined, Infinity];
  for (const box of boxesAt(shown) ?? []) {
    const [left, top, width, height] = outline(view, box.place);
    const [dx, dy] = [offsetX - left - width / 2, offsetY - top - height / 2].map(Math.abs);
    const isOn = dx <= width / 2 + CLICK_SLACK && dy <= height / 2 + CLICK_SLACK;
    if (isOn && Math.hypot(dx, dy) < least) [nearest, least] = [box, Math.hypot(dx, dy)];
  }
  return nearest;
}
