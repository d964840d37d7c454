// A job's report, as the service words and tabulates it. A view builds no table of its own.
//
//   report(job)                                    // every section, in the report's order
//   report(job, { omit: ["picture-diagram"], after: { figures: curve, "bill-of-materials": offer } })
//
// The sections are "answer", "figures", "warnings", "picture-<name>", each table by its name in a
// CSV export, and "assumptions". `after` puts a view's own curves and buttons between them.

import { api } from "./api.js";
import { fill, h } from "./dom.js";
import { retryBox } from "./mistakes.js";
import { pager } from "./pager.js";
import { picture } from "./picture.js";

function paged(body) {
  const rows = [...body.rows];
  const pages = pager(
    () => rows.length,
    (start, end) => fill(body, rows.slice(start, end)),
  );
  body.closest(".scroll").after(pages.element);
  pages.show();
}

/** The service has escaped every text, and a template's content runs nothing. */
function nodesOf(job, html) {
  const { content } = Object.assign(document.createElement("template"), { innerHTML: html });
  content.querySelectorAll("tbody").forEach(paged);
  for (const each of content.querySelectorAll("[data-picture]")) {
    each.replaceWith(picture(job, each.dataset.picture, each.textContent));
  }
  return [...content.children];
}

/** The element is busy until the sections have come, and then sends a `reported` event. */
export function report(job, { omit = [], after = {} } = {}) {
  const holder = h("div", { class: "stack report" });

  function show(sections) {
    const names = sections.map(({ name }) => name);
    const shown = ({ name, html }) => [!omit.includes(name) && nodesOf(job, html), after[name]];
    const unplaced = Object.keys(after).filter((name) => !names.includes(name));
    fill(holder, sections.map(shown), unplaced.map((name) => after[name]));
    holder.dispatchEvent(new Event("reported", { bubbles: true }));
  }

  function load() {
    holder.ariaBusy = "true";
    api(`v1/jobs/${job.id}/export?format=sections`)
      .then(show, (error) => fill(holder, retryBox(error, load)))
      .finally(() => (holder.ariaBusy = null));
  }

  load();
  return holder;
}
