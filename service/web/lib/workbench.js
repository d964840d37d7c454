// A whole view: its heading, study bar, form, run button and result. It keeps the draft over a
// reload, has undo, and marks an answer whose inputs have changed.
//
//   export const open = (root, from) => workbench(root, from, {
//     name: "safety", title, intro,
//     examples: [{ title, kind, request }],   // the first is what a first visit shows
//     action: "Verify",                       // or (bench) => text
//     inputs: (draft, bench) => nodes,        // `draft` is a Place: see place.js and fields.js
//     result: (job, request, bench) => nodes,
//     take: async (files, bench) => {},       // optional: files from the Open button
//     reveal: (pointer, bench) => {},         // optional: bring a mistake's control into the form
//     prepare: (request, kind) => request,    // optional: what is sent for a draft
//     framed: true,                           // optional: `result` calls resultFrame itself
//     anchor: element,                        // optional: what to scroll to with a new answer
//   });
//
// Beside what bench.js offers, the bench gets `redraw(pointer)`, `solve()`, `fail(error)`,
// `notify(...nodes)`, `markMistakes()`, `study()` and `load({kind, request, notes, files, about})`,
// where `files` are those imported and `about` is shown above the form.

import { api, Problem } from "./api.js";
import { Bench } from "./bench.js";
import { changesSince } from "./changes.js";
import { button, fill, h, select } from "./dom.js";
import { controlAt, markMistakes, noteList, problemBox } from "./mistakes.js";
import { sourcesOf } from "./opening.js";
import { unreadIn, without } from "./place.js";
import { resultFrame } from "./result.js";
import { runner } from "./runner.js";
import { keep, recall } from "./storage.js";
import { STUDY_FIELDS, studyBar } from "./study-bar.js";

const KEEP_AFTER_MS = 400;

export async function workbench(root, from, view) {
  const bench = new Bench(view.examples[0], view.prepare);
  const action = () => (typeof view.action === "function" ? view.action(bench) : view.action);
  const study = studyBar(onStudyEdit);
  const [notice, body, output] = [1, 2, 3].map(() => h("div", { class: "stack" }));
  const go = h("button", { class: "primary" });
  const run = runner(fail);
  const form = h(
    "form",
    { class: "stack bench", novalidate: true, onsubmit: solve },
    study.element,
    notice,
    body,
    h("div", { class: "go" }, go, run.element),
  );
  const outdated = h("div", { class: "outdated", role: "status", hidden: true });
  // While disabled, it keeps every download inside from being pressed.
  const answer = h("fieldset", { class: "answer" }, output);
  const [undo, redo] = [
    button("Undo", () => travel(-1), { class: "quiet", title: "Ctrl+Z" }),
    button("Redo", () => travel(1), { class: "quiet", title: "Ctrl+Y" }),
  ];
  const folds = new Map();
  let [mistakes, keeping] = [[], null];

  const isUnsolved = () => bench.edited && !bench.isCurrent;
  const state = () => ({
    kind: bench.kind,
    request: { ...bench.request, ...study.values() },
    memory: bench.memory,
    answer: bench.answer?.job.id,
    unsolved: isUnsolved(),
  });

  /** A study's name is also the title of its reports. */
  function onStudyEdit(key, value) {
    if (key !== "study") return bench.tell();
    bench.draft.at("name").set(value);
    for (const title of body.querySelectorAll('[data-pointer="/name"]')) title.value = value ?? "";
  }

  function keepNow() {
    if (keeping === null) return;
    clearTimeout(keeping);
    keeping = null;
    if (keep(view.name, state()) || !isUnsolved()) return;
    fill(notice, noteList(["This draft is too large to survive a reload. Solve to keep it."]));
  }

  function keepSoon() {
    clearTimeout(keeping);
    keeping = setTimeout(keepNow, KEEP_AFTER_MS);
  }

  function onChange() {
    const stale = Boolean(bench.answer) && !bench.isCurrent;
    study.compare(stale ? null : bench.answer?.job, action());
    outdated.hidden = !stale;
    answer.disabled = stale;
    go.textContent = action();
    [undo.disabled, redo.disabled] = [!bench.canUndo, !bench.canRedo];
    keepSoon();
  }

  /** The focus goes to the first control at or under `pointer`. */
  function redraw(pointer) {
    const nodes = [view.inputs(bench.draft, bench)].flat(Infinity).filter(Boolean);
    // A view that keeps its nodes keeps their focus and scrolling too.
    const kept = nodes.length === body.children.length && nodes.every((n) => n.parentNode === body);
    if (!kept) fill(body, nodes);
    restoreFolds();
    go.textContent = action();
    if (pointer === undefined) return;
    const at = CSS.escape(pointer);
    const here = `:is([data-pointer="${at}"], [data-pointer^="${at}/"])`;
    body.querySelector(`:is(input, select, button, h2)${here}`)?.focus();
  }

  function restoreFolds() {
    for (const each of body.querySelectorAll("[data-fold]")) {
      each.open = folds.get(each.dataset.fold) ?? each.open;
    }
  }

  function travel(direction) {
    const { pointer } = document.activeElement.dataset;
    bench.travel(direction);
    redraw(pointer);
  }

  function onkeydown(event) {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    // Inside a text box, these keys undo the typing.
    if ((key !== "z" && key !== "y") || event.target.matches("input, textarea")) return;
    event.preventDefault();
    travel(key === "y" || event.shiftKey ? 1 : -1);
  }

  function visit(pointer) {
    view.reveal?.(pointer, bench);
    markMistakes(form, mistakes, bench.request);
    controlAt(form, pointer)?.focus();
  }

  function fail(error) {
    mistakes = error.errors ?? [];
    if (mistakes.length) visit(mistakes[0].pointer);
    fill(run.element, problemBox(error, { form, request: bench.request, visit }));
  }

  function show(job, request, previous) {
    bench.answer = { job, request };
    const content = view.result(job, request, bench);
    fill(output, view.framed ? content : resultFrame(job, request, content));
    const changed = changesSince(job, previous);
    const under = output.querySelector(".result > .figures") ?? output.querySelector(".provenance");
    if (changed) under.after(changed);
    bench.tell();
  }

  function present(job, request, previous) {
    if (!job) return;
    show(job, request, previous);
    output.querySelector(".result").focus({ preventScroll: true });
    (view.anchor ?? (outdated.hidden ? answer : outdated)).scrollIntoView({ block: "start" });
    if (view.anchor) output.querySelector(".figures")?.scrollIntoView({ block: "nearest" });
  }

  async function solve(event) {
    event?.preventDefault();
    run.stop();
    markMistakes(form, (mistakes = []));
    const request = structuredClone(bench.prepare(bench.request, bench.kind));
    const errors = unreadIn(request);
    if (errors.length) return fail(new Problem({ detail: errors[0].message, errors }));
    const about = study.values();
    const job = await run.submit(bench.kind, Object.assign(request, about));
    if (job && study.values().note === about.note) study.show({ study: study.values().study });
    present(job, request, bench.answer?.job);
  }

  function adopt({ kind, request, memory = {} }) {
    run.stop();
    mistakes = [];
    bench.answer = null;
    fill(output);
    bench.change(() => {
      Object.assign(bench, { kind, memory: structuredClone(memory) });
      bench.request = JSON.parse(JSON.stringify(without(request, STUDY_FIELDS)));
    });
    study.show(request);
    redraw();
  }

  function resume(draft) {
    adopt(draft);
    bench.edited = draft.unsolved;
    if (draft.answer) showStored(draft.answer);
  }

  async function showStored(id) {
    const { memory } = bench;
    const address = `v1/jobs/${encodeURIComponent(id)}`;
    // The job may have expired since, and the draft is no worse for it.
    const found = await Promise.all([api(address), api(`${address}/request`)]).catch(() => null);
    if (!found || bench.answer || bench.memory !== memory) return;
    const [job, request] = found;
    show(job, request);
    onRenamed({ detail: { from: request.study, to: job.study } });
  }

  /** Revising a study under its old name would start another. */
  function onRenamed({ detail: { from: old, to } }) {
    const values = study.values();
    if (!old || old === to || values.study !== old) return;
    study.show({ ...values, study: to });
    if (bench.request.name === old) bench.request.name = to;
    bench.tell();
  }

  /** Unsolved edits are put aside, and not lost, when other work takes their place. */
  function load(
    { kind, request, memory, notes, files, about },
    displaced = isUnsolved() && state(),
  ) {
    if (displaced) keep(`${view.name} aside`, displaced);
    adopt({
      kind,
      request: { ...request, note: undefined, ...(files && sourcesOf(files)) },
      memory,
    });
    bench.edited = false;
    fill(notice, noteList(notes, request), about, displaced && asideOffer(displaced));
  }

  function asideOffer(draft) {
    const close = () => {
      keep(`${view.name} aside`, null);
      offer.remove();
    };
    const bringBack = () => {
      close();
      fill(notice);
      resume(draft);
    };
    const offer = h(
      "p",
      { class: "actions aside" },
      "Your unsolved edits were put aside.",
      button("Bring them back", bringBack, { class: "link" }),
      button("Discard them", close, { class: "link" }),
    );
    return offer;
  }

  const examples = select(
    [["", "Start from…"], ...view.examples.map(({ title }, index) => [index, title])],
    "",
    {
      "aria-label": "Start from",
      "onchange"({ target }) {
        load(view.examples[target.value]);
        target.value = "";
      },
    },
  );

  function backToAnswer() {
    bench.change(() => {
      bench.kind = bench.answer.job.kind;
      bench.request = structuredClone(without(bench.answer.request, STUDY_FIELDS));
    });
    redraw();
  }

  Object.assign(bench, {
    redraw,
    load,
    solve,
    fail,
    restoreFolds,
    study: () => study.values().study,
    notify: (...nodes) => fill(notice, nodes),
    markMistakes: () => markMistakes(form, mistakes, bench.request),
    take: (files) => Promise.resolve(view.take(files, bench)).catch(refuse),
  });

  const refuse = (error) => fill(notice, problemBox(error));

  fill(
    outdated,
    h("p", {}, h("strong", {}, "Out of date. "), "The inputs have changed since this answer."),
    button("Bring it up to date", solve),
    button("Go back to its inputs", backToAnswer),
  );
  fill(
    root,
    h(
      "header",
      { class: "heading" },
      h("div", {}, h("h1", {}, view.title), h("p", { class: "muted" }, view.intro)),
      h("div", { class: "actions" }, undo, redo, examples),
    ),
    form,
    outdated,
    answer,
  );
  root.addEventListener("keydown", onkeydown);
  form.addEventListener("input", ({ target }) => {
    mistakes = mistakes.filter(({ pointer }) => pointer !== target.dataset.pointer);
  });
  body.addEventListener("click", ({ target }) => {
    const each = target.closest("summary")?.parentNode;
    if (each?.dataset.fold) folds.set(each.dataset.fold, !each.open);
  });
  addEventListener("pagehide", keepNow);
  addEventListener("studyrenamed", onRenamed);
  bench.listen(onChange);
  bench.close = () => {
    keepNow();
    removeEventListener("pagehide", keepNow);
    removeEventListener("studyrenamed", onRenamed);
  };

  const [draft, aside] = [recall(view.name), recall(`${view.name} aside`)];
  try {
    if (from) load({ kind: from.job?.kind, ...from }, draft?.unsolved && draft);
    else if (draft) resume(draft);
    else load(view.examples[0]);
  } catch {
    // Were it kept, this draft would break the view at every visit.
    load(view.examples[0], false);
    refuse(new Error("That is not a request which this view can show, so here is an example."));
  }
  if (from?.job) onRenamed({ detail: { from: from.request.study, to: from.job.study } });
  if (aside && !notice.querySelector(".aside")) notice.append(asideOffer(aside));
  bench.forget();
  undo.disabled = true;
  if (from?.job) run.follow(from.job).then((job) => present(job, from.request));
  if (from?.solve) solve();
  return bench;
}
