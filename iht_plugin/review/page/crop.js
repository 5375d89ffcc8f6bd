// The box in question, cut from its frame. The loop needs that frame anyway, and asking the server
// for a crop would have it jump through the video twice.

import { clip } from "./clip.js";
import { byId, make } from "./dom.js";
import { cropAddress, frameAddress, keep, onPicture, pictureAt, wish } from "./pictures.js";
import { read } from "./server.js";

// As the server cuts its crops: a share of the box on each side, and at least so many pixels.
const [MARGIN, LEAST_MARGIN] = [0.15, 8];
const MOST_PIXELS = 640;

const holder = byId("crop");
let waiting = null;

holder.hidden = !clip.has_crops;
onPicture(fill);

export function showCrop(box) {
  waiting = clip.has_crops ? box : null;
  holder.replaceChildren(make("span", { className: "quiet" }, "Loading…"));
  wish("question", box ? [frameAddress(box.frame)] : []);
  fill();
}

/** Gets the next question's frame while the person thinks about this one. */
export async function loadUpcoming() {
  if (!clip.has_pictures) return;
  const { frame } = await read("upcoming");
  wish("upcoming", frame === null ? [] : [frameAddress(frame)]);
}

function fill() {
  const picture = waiting ? pictureAt(frameAddress(waiting.frame)) : undefined;
  if (picture === undefined) return;
  const crop = picture && waiting.place && cut(picture, waiting.place);
  if (crop) keep(cropAddress(waiting.row), crop);
  holder.replaceChildren(crop ?? make("span", { className: "quiet" }, "No picture"));
  waiting = null;
}

function cut(picture, [left, top, width, height]) {
  const span = (start, side, room) => {
    const margin = Math.max(MARGIN * side, LEAST_MARGIN);
    const from = Math.max(start - margin, 0);
    return [from, Math.min(start + side + margin, room) - from];
  };
  const [x, across] = span(left, width, picture.width);
  const [y, down] = span(top, height, picture.height);
  if (across < 1 || down < 1) return null;
  const scale = Math.min(MOST_PIXELS / Math.max(across, down), 1);
  const crop = make("canvas", { width: Math.ceil(across * scale), height: Math.ceil(down * scale) });
  crop.getContext("2d").drawImage(picture, x, y, across, down, 0, 0, crop.width, crop.height);
  return crop;
}
