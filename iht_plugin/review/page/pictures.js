// Loads frames and crops, and keeps only the latest.

import { clip } from "./clip.js";
import { make } from "./dom.js";

const MOST_KEPT_FRAMES = 120;
const RETRY_MS = 10000;
// In pixels. With few widths, a window that is resized seldom needs new pictures.
const WIDTHS = [640, 960, 1280, 1920, 2560, 3840];

// Each lane loads one picture at a time, so a video is decoded in order. With four of them, an
// answer always finds one of the browser's six connections free.
const LANES = {
  question: "question",
  player: "player",
  upcoming: "loop",
  loop: "loop",
  conflicts: "crops",
  targets: "crops",
};
const wishes = Object.fromEntries(Object.keys(LANES).map((part) => [part, []]));
const loading = new Map();
const kept = new Map();
const listeners = [];

export const onPicture = (listener) => listeners.push(listener);

/** The address of a frame that is sharp when it is drawn at this scale, or else at full size. */
export function frameAddress(frame, scale = Infinity) {
  const width = WIDTHS.find((each) => each >= clip.ground.width * scale * devicePixelRatio);
  return width < clip.ground.width ? `frames/${frame}?width=${width}` : `frames/${frame}`;
}

export const cropAddress = (row) => `crops/${row}`;

/** The picture; null if there is none; undefined while that is not known. */
export const pictureAt = (address) => (clip.has_pictures ? kept.get(address) : null);

/** Spares the server a picture that the page has made itself. */
export const keep = (address, picture) => kept.set(address, picture);

/** Replaces what this part of the page waits for. */
export function wish(part, addresses) {
  wishes[part] = clip.has_pictures ? addresses : [];
  const stale = part === "question" && loading.get(part);
  if (stale && !addresses.includes(stale.address)) {
    loading.delete(part);
    stale.image.removeAttribute("src");
  }
  loadMore();
}

/** A function from rows to canvases, which fill as the rows' crops arrive. */
export function cropsFor(part) {
  let blanks = [];
  const fill = () => {
    for (const { address, canvas } of blanks) {
      const picture = pictureAt(address);
      if (!picture) continue;
      Object.assign(canvas, { width: picture.width, height: picture.height });
      canvas.getContext("2d").drawImage(picture, 0, 0);
    }
    blanks = blanks.filter(({ address }) => pictureAt(address) === undefined);
    wish(part, blanks.map(({ address }) => address));
  };
  onPicture(fill);
  return (rows) => {
    const canvases = rows.map(() => make("canvas", { width: 0 }));
    blanks = rows.map((row, index) => ({ address: cropAddress(row), canvas: canvases[index] }));
    fill();
    return canvases;
  };
}

function loadMore() {
  for (const [part, lane] of Object.entries(LANES)) {
    // A jump in a video is slow, so nothing else starts while the question waits for its frame.
    if (loading.has(lane) || loading.has("question")) continue;
    const coming = [...loading.values()].map(({ address }) => address);
    const address = wishes[part].find((each) => !kept.has(each) && !coming.includes(each));
    if (address) load(lane, address);
  }
}

async function load(lane, address) {
  const image = make("img", { src: address });
  loading.set(lane, { address, image });
  const picture = await image.decode().then(() => image, () => null);
  if (loading.get(lane)?.image !== image) return;
  loading.delete(lane);
  kept.set(address, picture);
  if (!picture) setTimeout(() => kept.get(address) || kept.delete(address), RETRY_MS);
  forgetOldFrames();
  for (const listener of listeners) listener();
  loadMore();
}

/** Crops are small and slow to get again, and there is only one for each question. */
function forgetOldFrames() {
  const wished = new Set(Object.values(wishes).flat());
  const spare = [...kept.keys()].filter((each) => each.startsWith("frames/") && !wished.has(each));
  for (const address of spare.slice(0, -MOST_KEPT_FRAMES)) kept.delete(address);
}
