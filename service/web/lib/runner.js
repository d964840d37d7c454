// Running a job, with its progress and a way to cancel it.
//
//   const run = runner();
//   root.append(run.element);
//   const job = await run.submit("markov-pfd", request);   // or: await run.follow(from.job)
//   if (job) show(job);                                    // null unless it succeeded
//
// A new run cancels the one before, if that was submitted here.

import { api, Problem } from "./api.js";
import { button, fill, h } from "./dom.js";
import { KINDS } from "./kinds.js";
import { problemBox } from "./mistakes.js";
import { amount, number } from "./numbers.js";
import { capital } from "./wording.js";

const WAIT = { Prefer: "wait=1" };

export const isPending = (job) => job.status === "queued" || job.status === "running";
export const cancel = (job) => api(`v1/jobs/${job.id}/cancel`, { method: "POST" });

/** A search reports a cost or a chance of failure. */
const figure = (value) => (value >= 1 ? amount(Number(value.toPrecision(9))) : number(value));

export function progressText({ status, progress }) {
  if (status === "queued") return "Waiting for a solver";
  if (!progress) return "Solving";
  const { stage, best, bound } = progress;
  const [found, bounded] = [best, bound].map((value) => typeof value === "number");
  return [
    capital(stage),
    found && `best so far ${figure(best)}`,
    bounded && `none can beat ${figure(bound)}`,
    found && bounded && best > 0 && `gap ${number((100 * (best - bound)) / best)}%`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** `onError(error)` tells of a refusal or a failure, which by default shows in `element`. */
export function runner(onError) {
  const element = h("div", { class: "run", role: "status" });
  let current = null;

  function fail(error) {
    if (onError) onError(error);
    else fill(element, problemBox(error));
    return null;
  }

  function stop() {
    if (current) current.stopped = true;
    current = null;
    fill(element);
  }

  /** `onJob(job)` hears of each state of the job, and `onError` stands in for the runner's own. */
  async function watch(start, own, { onJob, onError: refused = fail } = {}) {
    stop();
    const mine = (current = { stopped: false });
    const [bar, text] = [h("progress", { "aria-label": "Progress" }), h("span", {}, "Sending")];
    const onCancel = () => {
      mine.cancelled = true;
      text.textContent = "Cancelling";
    };
    fill(element, h("div", { class: "actions" }, bar, text, button("Cancel", onCancel)));
    try {
      let job = await start();
      onJob?.(job);
      while (isPending(job)) {
        if (mine.stopped && !own) return null;
        if (mine.stopped || mine.cancelled) await cancel(job);
        else text.textContent = progressText(job);
        if (job.progress?.fraction) bar.value = job.progress.fraction;
        job = await api(`v1/jobs/${job.id}`, { headers: WAIT });
        onJob?.(job);
      }
      if (mine.stopped) return null;
      if (job.status === "failed") throw new Problem(job.error);
      fill(element, job.status === "cancelled" && h("p", { class: "muted" }, "Cancelled."));
      return job.status === "succeeded" ? job : null;
    } catch (error) {
      if (mine.stopped) return null;
      fill(element);
      refused(error);
      return null;
    }
  }

  return {
    element,
    fail,
    stop,
    follow: (job) => watch(() => job, false),
    submit: (kind, body, headers, listeners) =>
      watch(
        () => api(KINDS[kind].route, { body, headers: { ...WAIT, ...headers } }),
        true,
        listeners,
      ),
  };
}
