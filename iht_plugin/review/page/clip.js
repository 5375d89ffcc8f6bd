// What does not change during a review, and how frames are spoken of.

import { byId, showText } from "./dom.js";
import { read } from "./server.js";

export const clip = await read("clip").catch((error) => {
  showText(byId("lost"), error.message);
  throw error;
});

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const inClip = (frame) => clamp(frame, clip.first, clip.last);

export const framesIn = (seconds) => Math.max(1, Math.round(seconds * clip.fps));

/** Such as "1:07.4". */
export function timeOf(frame) {
  const tenths = Math.floor((10 * Math.max(frame - 1, 0)) / clip.fps);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

/** Such as "3.2 s earlier". */
export function timeBetween(frame, other) {
  if (frame === other) return "in this frame";
  const seconds = Math.abs(other - frame) / clip.fps;
  return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s ${other < frame ? "earlier" : "later"}`;
}
