// Any job as JSON: for the kinds and the requests that no form covers.

import { Problem } from "../lib/api.js";
import { button, field, fill, h } from "../lib/dom.js";
import { KINDS } from "../lib/kinds.js";
import { report } from "../lib/report.js";
import { resultFrame } from "../lib/result.js";
import { runner } from "../lib/runner.js";

export async function open(root, { job: stored, request: asked }) {
  const { kind } = stored;
  const text = h("textarea", {
    rows: 16,
    spellcheck: "false",
  });
  const base = stored.study && { study: stored.study, based_on: stored.revision };
  text.value = JSON.stringify({ ...asked, ...base }, null, 2);
  const rebase = (revision) =>
    (text.value = text.value.replace(/^( {2}"based_on": )\d+/m, `$1${revision}`));
  const form = h("section", { class: "card stack" }, field("Request", text));
  const output = h("div");
  const run = runner();

  async function present(running, request) {
    fill(output);
    const job = await running;
    if (job) fill(output, resultFrame(job, request, report(job)));
  }

  function solve() {
    try {
      const request = JSON.parse(text.value);
      const onJob = ({ revision }) => request.study && rebase(revision);
      present(run.submit(kind, request, {}, { onJob }), request);
    } catch (error) {
      run.fail(new Problem({ detail: `This is not JSON: ${error.message}` }));
    }
  }

  form.append(h("div", {}, button("Run again", solve, { class: "primary" })), run.element);
  fill(root, h("h1", {}, KINDS[kind].title), form, output);
  await present(run.follow(stored), asked);
}
