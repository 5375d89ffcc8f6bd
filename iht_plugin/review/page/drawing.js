// Draws one frame: its picture or a plain ground, trails, boxes and names.

import { clip, framesIn } from "./clip.js";
import { colourOfBox } from "./colours.js";
import { freshCanvas } from "./dom.js";
import { boxesAt } from "./tracks.js";

const TRAIL_SECONDS = 2;
const TRAIL_STEPS = 20;
const GRID_CELLS = 12;
const TAG_LEVELS = [1, 2, 3];
const MOST_TAG_LETTERS = 18;
// In CSS pixels.
const POINT_RADIUS = 6;
const TAG_HEIGHT = 17;
const MARK_MARGIN = 4;
const [GROUND, GRID, DARK, MARK] = ["#161c24", "#232b36", "#0b0d11", "#ffffff"];

/** How a part of the ground, {left, top, width, height}, lies in the middle of a canvas. */
export function viewOf(canvas, part) {
  const { clientWidth: across, clientHeight: down } = canvas;
  const scale = Math.min(across / part.width, down / part.height);
  const x = (across - part.width * scale) / 2 - part.left * scale;
  const y = (down - part.height * scale) / 2 - part.top * scale;
  return { scale, x, y };
}

/** Left, top, width and height on the canvas, of a box or of a point's dot. */
export function outline(view, [left, top, width, height]) {
  const [x, y] = [view.x + left * view.scale, view.y + top * view.scale];
  if (width !== undefined) return [x, y, width * view.scale, height * view.scale];
  return [x - POINT_RADIUS, y - POINT_RADIUS, 2 * POINT_RADIUS, 2 * POINT_RADIUS];
}

/** `mark` is the box in question: its place, and whether this is the very frame that is asked. */
export function drawFrame(canvas, view, frame, picture, mark) {
  const { pen } = freshCanvas(canvas);
  const { left, top, width, height } = clip.ground;
  const ground = outline(view, [left, top, width, height]);
  const boxes = boxesAt(frame) ?? [];
  if (picture) pen.drawImage(picture, ...ground);
  else drawGround(pen, ground);
  if (!picture || clip.has_dots) drawTrails(pen, view, frame, boxes);
  for (const box of boxes) drawBox(pen, outline(view, box.place), box);
  if (mark?.place) drawMark(pen, outline(view, mark.place), mark.isAsked);
  const taken = [];
  for (const box of boxes) drawTag(pen, outline(view, box.place), box, taken);
  return pen;
}

function drawGround(pen, [left, top, width, height]) {
  pen.fillStyle = GROUND;
  pen.fillRect(left, top, width, height);
  pen.fillStyle = GRID;
  const cell = Math.max(width, height, 1) / GRID_CELLS;
  for (let x = cell; x < width - 1; x += cell) pen.fillRect(left + x, top, 1, height);
  for (let y = cell; y < height - 1; y += cell) pen.fillRect(left, top + y, width, 1);
}

function drawTrails(pen, view, frame, boxes) {
  const length = framesIn(TRAIL_SECONDS);
  const trails = new Map(boxes.filter(({ id }) => id >= 0).map(({ id }) => [id, new Path2D()]));
  for (let age = 0; age <= length; age += Math.ceil(length / TRAIL_STEPS)) {
    for (const { id, place } of boxesAt(frame - age) ?? []) {
      const [left, top, width, height] = outline(view, place);
      trails.get(id)?.lineTo(left + width / 2, top + height / 2);
    }
  }
  pen.save();
  Object.assign(pen, { lineWidth: 2, lineJoin: "round", globalAlpha: 0.6 });
  for (const box of boxes.filter(({ id }) => trails.has(id))) {
    pen.strokeStyle = colourOfBox(box);
    pen.stroke(trails.get(box.id));
  }
  pen.restore();
}

function drawBox(pen, rectangle, box) {
  pen.save();
  pen.strokeStyle = pen.fillStyle = colourOfBox(box);
  pen.lineWidth = box.name === undefined ? 1.25 : 2;
  if (box.id < 0) pen.setLineDash([2, 3]);
  else if (box.isFilled) pen.setLineDash([6, 4]);
  trace(pen, rectangle);
  if (clip.has_dots && box.id >= 0 && !box.isFilled) pen.fill();
  pen.stroke();
  pen.restore();
}

/** It moves up a little to clear the tags in `taken`, and joins them. */
function drawTag(pen, [left, top, width, height], box, taken) {
  if (box.id < 0 || top + height < 0 || left + width < 0) return;
  const isNamed = box.name !== undefined;
  const letters = [...(box.name ?? `id ${box.id}`)];
  const text = letters.slice(0, MOST_TAG_LETTERS).join("") + (letters[MOST_TAG_LETTERS] ? "…" : "");
  pen.font = `${isNamed ? "600 12px" : "11px"} system-ui, sans-serif`;
  const length = pen.measureText(text).width + 8;
  const near = taken.filter((tag) => tag.left < left + length && left < tag.right);
  const isFree = (y) => near.every((tag) => Math.abs(tag.y - y) >= TAG_HEIGHT);
  const heights = TAG_LEVELS.map((level) => Math.max(top - MARK_MARGIN - level * TAG_HEIGHT, 0));
  const y = heights.find(isFree) ?? heights[0];
  taken.push({ left, right: left + length, y });
  pen.fillStyle = colourOfBox(box);
  if (y < heights[0]) pen.fillRect(left, y + TAG_HEIGHT, 1, top - y - TAG_HEIGHT); // back to its box
  if (!isNamed) pen.fillStyle = `${DARK}a0`;
  pen.beginPath();
  pen.roundRect(left - 1, y, length, TAG_HEIGHT, 3);
  pen.fill();
  pen.fillStyle = isNamed ? DARK : colourOfBox(box);
  pen.fillText(text, left + 3, y + TAG_HEIGHT - 4.5);
}

function drawMark(pen, [left, top, width, height], isAsked) {
  const margin = MARK_MARGIN;
  const around = [left - margin, top - margin, width + 2 * margin, height + 2 * margin];
  pen.save();
  if (isAsked) {
    // All but the box is dimmed.
    trace(pen, around);
    pen.rect(0, 0, pen.canvas.clientWidth, pen.canvas.clientHeight);
    pen.fillStyle = `${DARK}38`;
    pen.fill("evenodd");
  }
  trace(pen, around);
  for (const [strokeStyle, lineWidth] of [[DARK, isAsked ? 5 : 3], [MARK, isAsked ? 3 : 1.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  }
  pen.restore();
}

function trace(pen, rectangle) {
  pen.beginPath();
  pen.roundRect(...rectangle, clip.has_dots ? Math.abs(rectangle[2]) : 2);
}
