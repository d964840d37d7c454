// The jobs that belong to no study, newest first.

import { api } from "../../lib/api.js";
import { button, fill, h, select } from "../../lib/dom.js";
import { KINDS } from "../../lib/kinds.js";
import { problemBox } from "../../lib/mistakes.js";
import { when } from "../../lib/result.js";
import { jobState, STATES } from "./state.js";

function entry(job) {
  const title = KINDS[job.kind]?.title ?? job.kind;
  const name = h("a", { href: `#/jobs/${job.id}` }, job.name ?? title);
  const about = h("small", {}, job.name && `${title} · `, when(job.created_at));
  return h("li", { class: "entry" }, h("div", {}, name, about), jobState(job));
}

export function looseJobs() {
  const menu = (label, choices) =>
    select([["", label], ...choices], "", { "aria-label": label, "onchange": () => load() });
  const kind = menu(
    "Any kind",
    Object.entries(KINDS).map(([key, { title }]) => [key, title]),
  );
  const status = menu("Any state", Object.entries(STATES));
  const [list, notice] = [h("ul", { class: "entries" }), h("div")];
  const more = button("Show older jobs", () => load(cursor), { hidden: true });
  let [cursor, turn] = [null, 0];

  async function load(after) {
    const mine = ++turn;
    const query = { in_study: "false", kind: kind.value, status: status.value, cursor: after };
    try {
      const filled = Object.entries(query).filter(([, text]) => text);
      const page = await api(`v1/jobs?${new URLSearchParams(filled)}`);
      if (mine !== turn) return;
      if (!after) fill(list);
      // The page's own jobs, behind a trade-off curve, are nobody's work.
      list.append(...page.jobs.filter(({ labels }) => labels.sparewise !== "curve").map(entry));
      cursor = page.next_cursor;
      more.hidden = !cursor;
      fill(notice, !list.firstChild && !cursor && h("p", { class: "muted" }, "There are none."));
    } catch (error) {
      fill(notice, problemBox(error));
    }
  }

  load();
  return h(
    "section",
    { "class": "card stack", "aria-label": "Other jobs" },
    h(
      "div",
      { class: "actions spread" },
      h("h2", {}, "Work without a study"),
      h("div", { class: "actions" }, kind, status),
    ),
    notice,
    list,
    more,
  );
}
