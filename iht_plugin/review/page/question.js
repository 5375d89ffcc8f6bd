// The box in question: the server's choice, or one that was picked in the player.

import { timeOf } from "./clip.js";
import { showCrop } from "./crop.js";
import { byId, setText } from "./dom.js";
import { loopAround } from "./loop.js";
import { markBox } from "./player.js";
import { showTargets } from "./targets.js";

let wasPicked = false;

/** `box` is null when nothing is left to ask. `give` is called with the name that is chosen. */
export function showQuestion(box, isPicked, give) {
  byId("question").dataset.row = box?.row ?? "";
  setText(byId("prompt"), box ? "Who is this?" : "Nothing is left to ask");
  setText(byId("where"), box ? where(box) : "");
  byId("back").hidden = !isPicked;
  byId("evidence").hidden = !box;
  byId("finished").hidden = Boolean(box);
  for (const id of ["name", "add", "skip", "not-a-target"]) byId(id).disabled = !box;
  showCrop(box);
  showTargets(box, give);
  loopAround(box);
  // Whoever has just named a box in the player wants to see what came of it.
  markBox(box, isPicked || !wasPicked);
  wasPicked = isPicked;
}

const where = ({ frame, row }) => `${timeOf(frame)} · frame ${frame} · row ${row}`;
