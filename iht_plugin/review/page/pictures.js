// Loads frames and crops, the most urgent first, and keeps only the latest.

import { clip } from "./clip.js";
import { make } from "./dom.js";

// A browser opens six connections to a server. An answer must always find one free.
const MOST_LOADING = 2;
const MOST_KEPT = 200;
const RETRY_MS = 10000;
// In pixels. With few widths, a window that is resized seldom needs new pictures.
const WIDTHS = [640, 960, 1280, 1920, 2560, 3840];

// In the order of urgency.
const wishes = { crop: [], player: [], conflicts: [], targets: [], loop: [] };
const kept = new Map();
const loading = new Set();
const listeners = [];

export const onPicture = (listener) => listeners.push(listener);

/** The address of a frame that is sharp when it is drawn at this scale. */
export function frameAddress(frame, scale) {
  const needed = clip.ground.width * scale * devicePixelRatio;
  const width = WIDTHS.find((each) => each >= needed);
  return width < clip.ground.width ? `frames/${frame}?width=${width}` : `frames/${frame}`;
}

/** The picture; null if there is none; undefined while that is not known. */
export const pictureAt = (address) => (clip.has_pictures ? kept.get(address) : null);

/** Replaces what this part of the page waits for. */
export function wish(part, addresses) {
  wishes[part] = clip.has_pictures ? addresses : [];
  loadMore();
}

/** A function from rows to canvases, which fill as the rows' crops arrive. */
export function cropsFor(part) {
  let blanks = [];
  const fill = () => {
    for (const { address, canvas } of blanks) {
      const image = pictureAt(address);
      if (!image) continue;
      Object.assign(canvas, { width: image.naturalWidth, height: image.naturalHeight });
      canvas.getContext("2d").drawImage(image, 0, 0);
    }
    blanks = blanks.filter(({ address }) => pictureAt(address) === undefined);
    wish(part, blanks.map(({ address }) => address));
  };
  onPicture(fill);
  return (rows) => {
    const blank = (row) => ({ address: `crops/${row}`, canvas: make("canvas", { width: 0 }) });
    blanks = rows.map(blank);
    const canvases = new Map(rows.map((row, index) => [row, blanks[index].canvas]));
    fill();
    return canvases;
  };
}

function loadMore() {
  for (const address of Object.values(wishes).flat()) {
    if (loading.size >= MOST_LOADING) return;
    if (!kept.has(address) && !loading.has(address)) load(address);
  }
}

async function load(address) {
  loading.add(address);
  const image = make("img", { src: address });
  try {
    await image.decode();
    kept.set(address, image);
  } catch {
    kept.set(address, null);
    setTimeout(() => kept.delete(address), RETRY_MS);
  }
  loading.delete(address);
  forgetOldest();
  for (const listener of listeners) listener();
  loadMore();
}

function forgetOldest() {
  const wished = new Set(Object.values(wishes).flat());
  for (const address of kept.keys()) {
    if (kept.size <= MOST_KEPT) return;
    if (!wished.has(address)) kept.delete(address);
  }
}
