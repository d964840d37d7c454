// What differs between two jobs: in their inputs, and in their answers.

import { api } from "./api.js";
import { fill, h } from "./dom.js";
import { problemBox } from "./mistakes.js";
import { amount } from "./numbers.js";
import { pagedTable } from "./pager.js";

const ROWS = 8;

function side(title, rows, unlisted, none) {
  const cells = (row) => [row.label, row.before_text, h("strong", {}, row.after_text)];
  return h(
    "div",
    { class: "stack" },
    rows.length
      ? pagedTable([title, "Before", "After"], rows, cells, [], ROWS)
      : h("p", { class: "muted" }, none),
    unlisted > 0 && h("small", {}, `${amount(unlisted)} more are not listed.`),
  );
}

/** It fills itself in. */
export function changes(job, before, title) {
  const body = h("div", { class: "columns" }, h("p", { class: "muted" }, "Comparing…"));
  body.ariaBusy = "true";
  const shown = api(`v1/jobs/${job.id}/changes?since=${before.id}`).then(
    (found) =>
      fill(
        body,
        side("Input", found.request, found.unlisted_request, "The inputs are the same."),
        side(
          "Answer",
          found.result.filter(({ main }) => main),
          found.unlisted_result,
          found.result.length ? "Its main figures are the same." : "The answer is the same.",
        ),
      ),
    (error) => fill(body, problemBox(error)),
  );
  shown.finally(() => (body.ariaBusy = null));
  return h(
    "section",
    { "class": "changes stack", "aria-label": "What changed" },
    h("h3", {}, title),
    body,
  );
}

/** For a new answer, where `previous` was on the screen before it. */
export function changesSince(job, previous) {
  if (previous?.kind !== job.kind) return undefined;
  const known = previous.study && previous.study === job.study;
  const since = known ? `revision ${previous.revision}` : "the last answer";
  return changes(job, previous, `What changed since ${since}`);
}
