// The state of a listed job, and what can be done with it. A pending one is watched while shown.

import { api } from "../../lib/api.js";
import { badge, button, fill, h } from "../../lib/dom.js";
import { problemBox } from "../../lib/mistakes.js";
import { download } from "../../lib/result.js";
import { cancel, isPending, progressText } from "../../lib/runner.js";
import { plain } from "../../lib/wording.js";

export const STATES = {
  queued: "Queued",
  running: "Running",
  succeeded: "Done",
  failed: "Failed",
  cancelled: "Cancelled",
};
const TONES = { succeeded: "good", failed: "bad", cancelled: "warn" };
const WATCH_MS = 1000;

/** Gives `[state, actions]`. `onEnd()` hears when a job that was pending has ended. */
export function jobState(first, onEnd) {
  const [state, actions] = [h("div", { class: "state" }), h("span", { class: "actions" })];
  const report = (error) => fill(state, problemBox(error));
  let job = {};

  function update(next) {
    const words =
      next.status === "running" ? progressText(next) : (next.headline ?? next.error?.errors?.[0]?.message ?? next.error?.detail);
    const speaksForItself = next.status === "succeeded" && words;
    fill(
      state,
      !speaksForItself && badge(STATES[next.status], TONES[next.status]),
      " ",
      words && plain(words),
    );
    if (next.status !== job.status) {
      const save = () => download({ ...first, ...next }, "html").catch(report);
      fill(
        actions,
        isPending(next) && button("Cancel", () => cancel(next).then(update, report)),
        next.status === "succeeded" && button("Report", save, { title: "To print and sign" }),
      );
      if (job.status && !isPending(next)) onEnd?.();
    }
    job = next;
  }

  function watch() {
    if (!isPending(job) || !state.offsetParent) return;
    api(`v1/jobs/${job.id}`).then((next) => {
      update(next);
      setTimeout(watch, WATCH_MS);
    }, report);
  }

  update(first);
  setTimeout(watch, WATCH_MS);
  return [state, actions];
}
