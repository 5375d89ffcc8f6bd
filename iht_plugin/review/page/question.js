// The box in question: the server's choice, or one that was picked in the player.

import { clip, timeOf } from "./clip.js";
import { byId, setText } from "./dom.js";
import { loopAround } from "./loop.js";
import { cropsFor } from "./pictures.js";
import { markBox } from "./player.js";
import { showTargets } from "./targets.js";

const cropsOf = cropsFor("crop");

/** `box` is null when nothing is left to ask. `give` is called with the name that is chosen. */
export function showQuestion(box, isPicked, give) {
  byId("question").dataset.row = box?.row ?? "";
  setText(byId("prompt"), box ? "Who is this?" : "Nothing is left to ask");
  setText(byId("where"), box ? where(box) : "");
  byId("back").hidden = !isPicked;
  byId("evidence").hidden = !box;
  byId("finished").hidden = Boolean(box);
  byId("crop").hidden = !clip.has_crops;
  byId("crop").replaceChildren(...cropsOf(box && clip.has_crops ? [box.row] : []).values());
  for (const id of ["name", "add", "skip", "not-a-target"]) byId(id).disabled = !box;
  showTargets(box, give);
  loopAround(box);
  markBox(box);
}

const where = ({ frame, row }) => `${timeOf(frame)} · frame ${frame} · row ${row}`;
