// One study in the list: its latest answer, its revisions, and what changed between two of them.

import { api, call } from "../../lib/api.js";
import { changes } from "../../lib/changes.js";
import { button, field, fill, h, select } from "../../lib/dom.js";
import { KINDS } from "../../lib/kinds.js";
import { problemBox } from "../../lib/mistakes.js";
import { when } from "../../lib/result.js";
import { studyLike } from "../../lib/revisions.js";
import { jobState } from "./state.js";

const about = (...parts) => h("small", {}, parts.filter(Boolean).join(" · "));

function revisionEntry(revision, study) {
  const { id, author, note, kind, created_at: created } = revision;
  const [state, actions] = jobState({ ...revision, study: study.name });
  return h(
    "li",
    { class: "entry" },
    h(
      "div",
      {},
      h("a", { href: `#/jobs/${id}` }, `Revision ${revision.revision}`),
      about(KINDS[kind]?.title, author, when(created)),
    ),
    h("div", {}, state, note && h("small", {}, note)),
    actions,
  );
}

function comparer(revisions) {
  const choices = revisions.map(({ revision }, index) => [index, `Revision ${revision}`]);
  const [before, after] = [2, 1].map((back) =>
    select(choices, choices.length - back, { onchange: show }),
  );
  const output = h("div");
  function show() {
    const [from, to] = [before, after].map(({ value }) => revisions[value]);
    fill(output, changes(to, from, `From revision ${from.revision} to revision ${to.revision}`));
  }
  show();
  return [h("div", { class: "fields" }, field("Compare", before), field("With", after)), output];
}

export function studyEntry(first) {
  const [head, extra] = [h("div", { class: "entry" }), h("div", { class: "stack extra" })];
  const address = `v1/studies/${first.id}`;
  const element = h("li", {}, head, extra);
  let study = first;

  const attempt = (action) => async (event) => {
    event?.preventDefault();
    extra.querySelector(":scope > .problem")?.remove();
    await action().catch((error) => extra.append(problemBox(error)));
  };
  const close = () => fill(extra);

  async function renew() {
    study = await api(address);
    draw();
  }

  async function showRevisions() {
    if (extra.querySelector(".entries")) return close();
    const { revisions } = await api(address);
    const newestFirst = revisions.toReversed().map((each) => revisionEntry(each, study));
    fill(
      extra,
      h("ul", { class: "entries" }, newestFirst),
      revisions.length > 1 && comparer(revisions),
    );
  }

  function askForName() {
    const name = h("input", { "value": study.name, "aria-label": "New name" });
    let queried;
    async function rename() {
      const [from, to] = [study.name, name.value.trim()];
      const twin = queried !== to && (await studyLike(to));
      queried = to;
      if (twin && twin.id !== study.id && twin.name !== to) {
        throw new Error(`Another study is called '${twin.name}'. Save again to have both names.`);
      }
      study = { ...study, ...(await api(address, { method: "PATCH", body: { name: to } })) };
      dispatchEvent(new CustomEvent("studyrenamed", { detail: { from, to } }));
      close();
      draw();
      head.querySelector("a").focus();
    }
    const buttons = [h("button", { class: "primary" }, "Save"), button("Cancel", close)];
    fill(extra, h("form", { class: "actions", onsubmit: attempt(rename) }, name, buttons));
    name.focus();
    name.select();
  }

  function askToDelete() {
    const remove = async () => {
      await call(address, { method: "DELETE" });
      element.remove();
    };
    const keep = button("Keep it", close);
    const question = "Delete this study with all its revisions? That cannot be undone.";
    fill(
      extra,
      h("div", { class: "actions warnings" }, question, button("Delete it", attempt(remove)), keep),
    );
    keep.focus();
  }

  function draw() {
    const { id, kind, revision, author, created_at: created } = study.latest;
    const [state, actions] = jobState({ ...study.latest, study: study.name }, attempt(renew));
    fill(
      head,
      h(
        "div",
        {},
        h("a", { href: `#/jobs/${id}` }, study.name),
        about(KINDS[kind]?.title, `revision ${revision}`, author, when(created)),
      ),
      state,
      h(
        "div",
        { class: "actions" },
        actions,
        button("Revisions", attempt(showRevisions)),
        button("Rename", askForName, { class: "quiet" }),
        button("×", askToDelete, {
          "class": "quiet remove",
          "aria-label": "Delete",
          "title": "Delete",
        }),
      ),
    );
  }

  draw();
  return element;
}
