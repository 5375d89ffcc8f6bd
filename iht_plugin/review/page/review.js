// Keeps the page in step with the server, and sends it what the person decides.

import { colourOfName } from "./colours.js";
import { describe, showConflicts } from "./conflicts.js";
import { loadUpcoming } from "./crop.js";
import { byId } from "./dom.js";
import { showQuestion } from "./question.js";
import { Lost, read, Refused, send } from "./server.js";
import { notify, showLost, showStatus } from "./status.js";
import { unusedName } from "./targets.js";
import { refreshTimeline } from "./timeline.js";
import { setRevision } from "./tracks.js";

// Between two looks at the state: while tracking catches up, and otherwise.
const [BUSY_MS, IDLE_MS] = [250, 1500];

let box = null;
let pickedRow = null;
// What the question and the timeline were last shown for.
let [questionKey, timelineKey] = [null, null];
// The number of the latest refresh. What an earlier one brings back is stale.
let refreshes = 0;
let isChanging = false;
let timer;

/** Shows the server's state, and looks again after a while. `reply` is that to a change. */
export async function refresh(reply) {
  const turn = ++refreshes;
  let wait = IDLE_MS;
  clearTimeout(timer);
  try {
    const state = reply?.state ?? (await read("state"));
    const row = pickedRow ?? state.question;
    // The targets keep their order until an answer, or a key would change under the finger.
    const key = [row, pickedRow, state.edition].join();
    const known = key === questionKey ? box : reply?.box;
    const next = row === null ? null : (known ?? (await read(`boxes/${row}`)));
    if (turn !== refreshes) return;
    showState(state);
    if (key !== questionKey) showQuestion(next, pickedRow !== null, giveName);
    [box, questionKey] = [next, key];
    if (!state.is_current) wait = BUSY_MS;
  } catch (error) {
    if (turn !== refreshes) return;
    pickedRow = null;
    report(error);
  }
  timer = setTimeout(() => refresh(), wait);
}

function showState(state) {
  showLost(null);
  state.names.forEach(colourOfName);
  showStatus(state);
  showConflicts(state.conflicts, { look: pick, remove });
  setRevision(state.revision);
  const key = [state.revision, state.edition].join();
  if (key === timelineKey) return;
  timelineKey = key;
  const loads = [refreshTimeline(), state.is_current && loadUpcoming()];
  Promise.all(loads).catch(() => (timelineKey = null));
}

function report(error) {
  if (error instanceof Lost) showLost(error.message);
  else if (error instanceof Refused) notify(error.message, "refused");
  else throw error;
}

/** Puts this row in question. With null, the server's own question returns. */
export async function pick(row) {
  if (isChanging || row === undefined) return;
  isChanging = true;
  pickedRow = row;
  await refresh().finally(() => (isChanging = false));
  byId("question").scrollIntoView({ block: "nearest" });
}

/**
 * Whether the server has written the change. Until the next question shows, other changes are
 * dropped, since they would answer one that nobody has seen.
 */
async function change(path, body, done) {
  if (isChanging) return false;
  isChanging = true;
  refreshes += 1;
  clearTimeout(timer);
  notify("Saving…", "waiting");
  let reply;
  try {
    reply = await send(path, body);
    pickedRow = null;
    notify(done);
  } catch (error) {
    notify("The server did not confirm that.", "refused");
    report(error);
  } finally {
    await refresh(reply).finally(() => (isChanging = false));
  }
  return reply !== undefined;
}

export async function answer(kind, name = "") {
  if (!box) return false;
  const done = `Saved: ${describe({ kind, name, frames: [box.frame] })}.`;
  return change("answer", { row: box.row, kind, name }, done);
}

export const giveName = (name) => answer("name", name || unusedName(box?.targets ?? []));

export const undo = () => change("undo", {}, "The last answer is taken back.");

function remove(line) {
  const { number, kind, rows, name } = line;
  return change("remove", { number, kind, rows, name }, `Removed: ${describe(line)}.`);
}

export async function exportResult() {
  byId("export").disabled = true;
  notify("Exporting…", "waiting");
  try {
    const { tracks, file } = await send("export");
    notify(`Exported ${tracks} ${tracks === 1 ? "track" : "tracks"} to ${file}`);
  } catch (error) {
    notify("The server did not confirm the export.", "refused");
    report(error);
  } finally {
    byId("export").disabled = false;
  }
}
