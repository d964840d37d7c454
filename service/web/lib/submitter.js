// Sends a view's requests, each one once. A double click, a retry and a reload all repeat the first
// sending's idempotency key, and so get its job.

import { fill, h } from "./dom.js";
import { same, without } from "./place.js";
import { questionAbout } from "./revisions.js";

// `crypto.randomUUID` is missing where the page is served without TLS.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** `run` is a runner, and `study` a study bar. `again()` solves once a question is answered. */
export function submitter(run, study, { again, fail, onChange }) {
  /** The last sending: `{kind, request, key, ended}`. */
  let last = null;
  let busy = null;
  const element = h("div", {
    "class": "stack",
    "role": "group",
    "aria-label": "A question about the study",
    "hidden": true,
    "tabindex": -1,
  });

  /** The note leaves its box once it is kept, and the base moves on with each revision. */
  function repeats(kind, request) {
    const ignored = ["based_on", ...(last?.ended && !request.note ? ["note"] : [])];
    return last?.kind === kind && same(without(last.request, ignored), without(request, ignored));
  }

  /** Gives whether the study's name or base needs an answer first. */
  async function asks({ study: name, based_on: base }) {
    function proceed(chosen, revision) {
      study.show({ ...study.values(), study: chosen }, { study: chosen, revision });
      again();
    }
    const options = { proceed, retype: study.focus, twinsAllowed: study.base?.study === name };
    const question = await questionAbout(name, base, options);
    if (!question) return false;
    fill(run.element);
    fill(element, question).hidden = false;
    element.focus();
    return true;
  }

  async function send(sending) {
    const { kind, request, key } = (busy = last = sending);
    const forget = () => last === sending && (last = null);
    try {
      if (request.based_on === 0 && !sending.tried && (await asks(request))) return void forget();
      if (busy !== sending) return null;
      sending.tried = true;
      onChange();
      let conflict;
      const job = await run.submit(
        kind,
        request,
        { "Idempotency-Key": key },
        {
          onJob(stored) {
            study.revised(stored, request.based_on);
            if (["failed", "cancelled"].includes(stored.status)) forget();
          },
          onError(error) {
            // With no status, or a proxy's, the job may have been stored all the same.
            if (error.status < 500) forget();
            if (error.status === 409) conflict = error;
            else fail(error);
          },
        },
      );
      if (conflict && !(await asks(request))) fail(conflict);
      sending.ended = Boolean(job);
      // Without a study nothing is made twice, and solving again may find more in its time.
      if (job && !request.study) forget();
      return job;
    } catch (error) {
      return void fail(error);
    } finally {
      if (busy === sending) busy = null;
      onChange();
    }
  }

  function stop() {
    [last, busy] = [null, null];
    fill(element).hidden = true;
    run.stop();
  }

  return {
    /** It holds the question about the study, if there is one. */
    element,
    stop,
    /** What a reload must send again, to get the progress and the answer. */
    pending: () => (last?.tried && !last.ended ? last : undefined),
    /** Gives `{job, request}`, unless there is no answer. */
    async submit(sending) {
      const repeated = repeats(sending.kind, sending.request);
      if (repeated && busy) return undefined;
      const chosen = repeated ? last : { key: newKey(), ...sending };
      stop();
      const job = await send(chosen);
      return job && { job, request: chosen.request };
    },
  };
}
