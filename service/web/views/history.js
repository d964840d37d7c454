// The stored jobs, newest first. Pending ones are watched for as long as the view is shown.

import { api } from "../lib/api.js";
import { button, field, fill, h, select } from "../lib/dom.js";
import { problemBox } from "../lib/mistakes.js";
import { KINDS } from "../lib/kinds.js";
import { download } from "../lib/result.js";
import { cancel, isPending, progressText } from "../lib/runner.js";

const STATES = {
  queued: "Queued",
  running: "Running",
  succeeded: "Done",
  failed: "Failed",
  cancelled: "Cancelled",
};
const TONES = { succeeded: "good", failed: "bad", cancelled: "warn" };
const WATCH_MS = 1000;

const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const isList = true;

export async function open(root) {
  const titles = Object.fromEntries(
    Object.entries(KINDS).map(([kind, { title }]) => [kind, title]),
  );
  const filters = {
    kind: select({ "": "All", ...titles }, "", { onchange: restart }),
    status: select({ "": "All", ...STATES }, "", { onchange: restart }),
  };
  const list = h("ul", { class: "jobs" });
  const notice = h("div");
  const more = button("Show older jobs", () => load(pages.at(-1).next), { hidden: true });
  const report = (error) => fill(notice, problemBox(error));
  let pages = [];

  function entry(first) {
    const { id, kind, name, created_at: created } = first;
    const [state, actions] = [h("div"), h("div", { class: "actions" })];
    const href = `#/jobs/${id}`;
    const item = { job: {}, update };

    function update(job) {
      fill(
        state,
        h("span", { class: `badge ${TONES[job.status] ?? ""}` }, STATES[job.status]),
        job.status === "running" && h("small", {}, progressText(job)),
        job.error && h("small", {}, job.error.detail),
      );
      if (job.status !== item.job.status) {
        fill(
          actions,
          isPending(job) && button("Cancel", () => cancel(job).then(update, report)),
          job.status === "succeeded" && button("Report", () => download(job, "html").catch(report)),
          !isPending(job) && h("a", { href }, "Edit and run again"),
        );
      }
      item.job = job;
    }

    update(first);
    list.append(
      h(
        "li",
        {},
        h(
          "div",
          {},
          h("a", { href }, name ?? titles[kind]),
          h("small", {}, name && `${titles[kind]} · `, when(created)),
        ),
        state,
        actions,
      ),
    );
    return item;
  }

  function fetchPage(cursor) {
    const query = { kind: filters.kind.value, status: filters.status.value, cursor };
    return api(
      `v1/jobs?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`,
    );
  }

  async function load(cursor) {
    const mine = pages;
    more.hidden = true;
    try {
      const { jobs, next_cursor: next } = await fetchPage(cursor);
      if (mine !== pages) return;
      pages.push({ next, items: jobs.map(entry) });
      more.hidden = !next;
      fill(
        notice,
        !list.children.length && h("p", { class: "muted" }, "There are no such jobs yet."),
      );
    } catch (error) {
      report(error);
    }
  }

  function restart() {
    pages = [];
    fill(list);
    return load();
  }

  /** One listing renews the newest jobs without their results; older ones are asked for singly. */
  async function renew() {
    const pending = pages.flatMap(({ items }) => items).filter(({ job }) => isPending(job));
    if (!pending.length) return;
    const { jobs } = await api("v1/jobs?limit=500");
    for (const {
      job: { id },
      update,
    } of pending) {
      update(jobs.find((job) => job.id === id) ?? (await api(`v1/jobs/${id}`)));
    }
  }

  function watch() {
    if (root.isConnected && !root.hidden) renew().then(() => setTimeout(watch, WATCH_MS), report);
  }

  fill(
    root,
    h(
      "header",
      {},
      h("h1", {}, "History"),
      h(
        "p",
        { class: "muted" },
        "Every analysis is kept. Open one to see its result, or to change it.",
      ),
    ),
    h(
      "section",
      { class: "card stack" },
      h("div", { class: "fields" }, field("Kind", filters.kind), field("State", filters.status)),
      notice,
      list,
      more,
    ),
  );
  await restart();
  setTimeout(watch, WATCH_MS);
}
