// The studies, last revised first, each with its latest answer. Other jobs are listed below them.

import { api } from "../lib/api.js";
import { button, fill, h, stylesheet } from "../lib/dom.js";
import { retryBox } from "../lib/mistakes.js";
import { looseJobs } from "./studies/loose-jobs.js";
import { studyEntry } from "./studies/study.js";

stylesheet(new URL("studies/studies.css", import.meta.url));

const TYPING_PAUSE_MS = 200;

/** It is read afresh at each visit. */
export const isList = true;

export function open(root) {
  const [list, notice] = [h("ul", { class: "entries" }), h("div")];
  const more = button("Show older studies", () => load(cursor), { hidden: true });
  const search = h("input", {
    "type": "search",
    "placeholder": "Search by name",
    "aria-label": "Search the studies",
    "oninput"() {
      clearTimeout(pause);
      pause = setTimeout(load, TYPING_PAUSE_MS);
    },
  });
  let [cursor, pause, turn] = [null, null, 0];

  async function load(after) {
    const mine = ++turn;
    const query = Object.entries({ search: search.value.trim(), cursor: after });
    try {
      const page = await api(`v1/studies?${new URLSearchParams(query.filter(([, text]) => text))}`);
      if (mine !== turn) return;
      if (!after) fill(list);
      list.append(...page.studies.map(studyEntry));
      cursor = page.next_cursor;
      more.hidden = !cursor;
      const none = search.value.trim()
        ? "No study has that in its name."
        : "There are none yet. Type a name under Study in any view, and each answer is kept as a " +
          "revision.";
      fill(notice, !list.firstChild && h("p", { class: "muted" }, none));
    } catch (error) {
      fill(
        notice,
        retryBox(error, () => dispatchEvent(new Event("hashchange"))),
      );
    }
  }

  fill(
    root,
    h(
      "header",
      { class: "heading" },
      h(
        "div",
        {},
        h("h1", {}, "Studies"),
        h(
          "p",
          { class: "muted" },
          "Open one to revise it, compare its revisions, or get a report to sign.",
        ),
      ),
      search,
    ),
    h("section", { "class": "card stack", "aria-label": "Studies" }, notice, list, more),
    looseJobs(),
  );
  return load();
}
