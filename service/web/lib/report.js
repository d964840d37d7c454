// A job's report, as the service words and tabulates it. A view builds no table of its own.
//
//   report(job)                                    // every section, in the report's order
//   report(job, { omit: ["picture-diagram"], after: { figures: curve, "bill-of-materials": offer } })
//
// The sections are "answer", "figures", "warnings", "picture-<name>", each table by its name in a
// CSV export, and "assumptions". `after` puts a view's own curves and buttons between them.
// `first` names sections that come unfolded, straight after the warnings.

import { api } from "./api.js";
import { fill, h } from "./dom.js";
import { retryBox } from "./mistakes.js";
import { pager } from "./pager.js";
import { picture } from "./picture.js";

const SUMMARY = ["answer", "figures", "warnings"];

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

export const sectionsOf = (job) => api(`v1/jobs/${job.id}/export?format=sections`);

/** Moves the sections that `first` names to just after the summary. */
function ordered(sections, first) {
  const rank = ({ name }) => [...SUMMARY, ...first].indexOf(name) + 1 || Number.MAX_VALUE;
  return sections.toSorted((a, b) => rank(a) - rank(b));
}

/** Without `sections`, the element is busy until they have come. Then it sends `reported`. */
export function report(job, { omit = [], first = [], after = {}, sections } = {}) {
  const holder = h("div", { class: "report" });

  function shown({ name, html }) {
    const nodes = omit.includes(name) ? [] : nodesOf(job, html);
    const table = first.includes(name) && nodes[0]?.querySelector(":scope > section");
    return table ? fill(table, [...table.childNodes], after[name]) : [nodes, after[name]];
  }

  function show(all) {
    const unplaced = Object.keys(after).filter((name) => !all.some((each) => each.name === name));
    fill(
      holder,
      ordered(all, first).map(shown),
      unplaced.map((name) => after[name]),
    );
    holder.dispatchEvent(new Event("reported", { bubbles: true }));
  }

  function load() {
    holder.ariaBusy = "true";
    sectionsOf(job)
      .then(show, (error) => fill(holder, retryBox(error, load)))
      .finally(() => (holder.ariaBusy = null));
  }

  if (sections) show(sections);
  else load();
  return holder;
}
