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
//     comparesItself: true,                   // optional: no table of changes since the last answer
//     anchor: element,                        // optional: what to scroll to with a new answer
//   });
//
// Beside what bench.js offers, the bench gets `redraw(pointer)`, `solve()`, `fail(error)`,
// `notify(...nodes)`, `markMistakes()`, `study()`, `base()`, `state()`, `resume(state)` and
// `load({kind, request, notes, files, about})`, where `files` are those imported and `about` is
// shown above the form.

import { api, Problem } from "./api.js";
import { Bench } from "./bench.js";
import { changesSince } from "./changes.js";
import { button, fill, h, menu } from "./dom.js";
import { controlAt, markMistakes, noteList, problemBox } from "./mistakes.js";
import { sourcesOf } from "./opening.js";
import { unreadIn, without } from "./place.js";
import { resultFrame } from "./result.js";
import { runner } from "./runner.js";
import { isKeeping, keep, recall } from "./storage.js";
import { STUDY_FIELDS, studyBar } from "./study-bar.js";
import { submitter } from "./submitter.js";

const KEEP_AFTER_MS = 400;

const baseOf = (job) => (job?.study ? { study: job.study, revision: job.revision } : undefined);

export async function workbench(root, from, view) {
  const bench = new Bench(view.examples[0], view.prepare);
  const action = () => (typeof view.action === "function" ? view.action(bench) : view.action);
  const study = studyBar(onStudyEdit);
  const [notice, body, output] = [1, 2, 3].map(() => h("div", { class: "stack" }));
  const go = h("button", { class: "primary" });
  const run = runner(fail);
  const sender = submitter(run, study, { again: solve, fail, onChange: keepSoon });
  const form = h(
    "form",
    { class: "stack bench", novalidate: true, onsubmit: solve },
    study.element,
    sender.element,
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
  /** As JSON, the draft when it last matched the answer. It holds more than what was sent. */
  let answered;
  let [titleTyped, beganWithoutKey] = [false, !isKeeping()];

  const isUnsolved = () => bench.edited && !bench.isCurrent;
  const state = () => ({
    kind: bench.kind,
    request: { ...bench.request, ...study.values() },
    memory: bench.memory,
    answer: bench.answer?.job.id,
    answered: bench.isCurrent ? undefined : answered,
    unsolved: isUnsolved(),
    base: study.base,
    sending: sender.pending(),
  });

  /** A report without a title takes its study's present name, so an example's title gives way. */
  function onStudyEdit(key) {
    if (key !== "study" || titleTyped || !bench.request.name) return bench.tell();
    bench.draft.at("name").set(undefined);
    for (const title of body.querySelectorAll('[data-pointer="/name"]')) title.value = "";
  }

  function keepNow() {
    if (keeping === null) return;
    clearTimeout(keeping);
    keeping = null;
    if (beganWithoutKey && isKeeping()) {
      // The project's own draft could not be shown then, and this one is about to replace it.
      if (recall(view.name)?.unsolved) keep(`${view.name} aside`, recall(view.name));
      beganWithoutKey = false;
    }
    if (keep(view.name, state()) || !isUnsolved()) return;
    fill(notice, noteList(["This draft is too large to survive a reload. Solve to keep it."]));
  }

  function keepSoon() {
    clearTimeout(keeping);
    keeping = setTimeout(keepNow, KEEP_AFTER_MS);
  }

  function onChange() {
    const stale = Boolean(bench.answer) && !bench.isCurrent;
    if (bench.answer && !stale) answered = JSON.stringify(bench.request);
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
    bench.tell();
    if (previous?.id === job.id || view.comparesItself) return;
    onceReported(() => {
      const under = output.querySelector(".figures:has(+ :not(.figures))");
      (under ?? output.querySelector(".provenance")).after(changesSince(job, previous) ?? "");
    });
  }

  function onceReported(act) {
    const coming = output.querySelector(".report[aria-busy]");
    if (!coming) return act();
    coming.addEventListener("reported", () => coming.isConnected && act(), { once: true });
  }

  function present(job, request, previous) {
    if (!job) return;
    show(job, request, previous);
    output.querySelector(".result").focus({ preventScroll: true });
    onceReported(() => {
      (view.anchor ?? (outdated.hidden ? answer : outdated)).scrollIntoView({ block: "start" });
      if (view.anchor) output.querySelector(".figures")?.scrollIntoView({ block: "nearest" });
    });
  }

  async function solve(event) {
    event?.preventDefault();
    markMistakes(form, (mistakes = []));
    const request = structuredClone(bench.prepare(bench.request, bench.kind));
    const errors = unreadIn(request);
    if (errors.length) {
      sender.stop();
      return fail(new Problem({ detail: errors[0].message, errors }));
    }
    await send({ kind: bench.kind, request: Object.assign(request, study.values()) });
  }

  async function send(sending) {
    const draft = JSON.stringify(bench.request);
    const { job, request } = (await sender.submit(sending)) ?? {};
    if (!job) return;
    if (study.values().note === request.note) study.show({ study: study.values().study });
    // A reload sends a request again, and the draft may have been edited since.
    answered = sending.key ? undefined : draft;
    present(job, request, bench.answer?.job);
  }

  function adopt({ kind, request, memory = {}, base = null }) {
    sender.stop();
    [mistakes, answered, titleTyped] = [[], undefined, false];
    bench.answer = null;
    fill(output);
    // Earlier versions copied the study's name into the title, where a rename would not reach it.
    const dropped = [...STUDY_FIELDS, request.name === request.study && "name"];
    bench.change(() => {
      Object.assign(bench, { kind, memory: structuredClone(memory) });
      bench.request = JSON.parse(JSON.stringify(without(request, dropped)));
    });
    study.show(request, base);
    redraw();
  }

  function resume(draft) {
    adopt(draft);
    bench.edited = draft.unsolved;
    ({ answered } = draft);
    if (draft.answer) showStored(draft.answer);
    if (draft.sending) send(draft.sending);
  }

  async function showStored(id) {
    const { memory } = bench;
    const address = `v1/jobs/${encodeURIComponent(id)}`;
    // The job may have expired since, and the draft is no worse for it.
    const found = await Promise.all([api(address), api(`${address}/request`)]).catch(() => null);
    if (!found || bench.answer || bench.memory !== memory) return;
    const [job, request] = found;
    study.base ??= baseOf(job);
    show(job, request);
    onRenamed({ detail: { from: request.study, to: job.study } });
  }

  /** Revising a study under its old name would start another. */
  function onRenamed({ detail: { from: old, to } }) {
    const values = study.values();
    if (!old || old === to || values.study !== old) return;
    study.show(
      { ...values, study: to },
      study.base?.study === old ? { ...study.base, study: to } : study.base,
    );
    bench.tell();
  }

  function onRevised({ detail: { study: name, from: old, revision } }) {
    if (study.base?.study !== name || study.base.revision !== old) return;
    study.base = { study: name, revision };
    keepSoon();
  }

  /** Edits are put aside, and not lost, when other work takes their place. */
  function load(
    { kind, request, memory, notes, files, about, base },
    displaced = (files ? bench.edited : isUnsolved()) && state(),
  ) {
    if (displaced) keep(`${view.name} aside`, displaced);
    // An example or an imported file names no study, so the one that is typed stays.
    const typed = !request.study && bench.study() && { study: bench.study(), name: undefined };
    adopt({
      kind,
      request: { ...request, note: undefined, ...(files && sourcesOf(files)), ...typed },
      memory,
      base: typed ? study.base : base,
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
      resume({ ...draft, sending: undefined });
    };
    const offer = h(
      "p",
      { class: "actions aside" },
      `Your ${draft.unsolved ? "unsolved " : ""}edits were put aside.`,
      button("Bring them back", bringBack, { class: "link" }),
      button("Discard them", close, { class: "link" }),
    );
    return offer;
  }

  const examples = menu(
    "Start from…",
    view.examples.map(({ title }, index) => [index, title]),
    (index) => load(view.examples[index]),
    { "aria-label": "Start from" },
  );

  function backToAnswer() {
    bench.change(() => {
      bench.kind = bench.answer.job.kind;
      bench.request = JSON.parse(
        answered ?? JSON.stringify(without(bench.answer.request, STUDY_FIELDS)),
      );
    });
    redraw();
  }

  Object.assign(bench, {
    redraw,
    load,
    solve,
    fail,
    state,
    resume,
    restoreFolds,
    study: () => study.values().study,
    base: () => study.base,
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
    titleTyped ||= target.dataset.pointer === "/name";
    mistakes = mistakes.filter(({ pointer }) => pointer !== target.dataset.pointer);
  });
  body.addEventListener("click", ({ target }) => {
    const each = target.closest("summary")?.parentNode;
    if (each?.dataset.fold) folds.set(each.dataset.fold, !each.open);
  });
  const listeners = Object.entries({
    pagehide: keepNow,
    studyrenamed: onRenamed,
    studyrevised: onRevised,
  });
  for (const each of listeners) addEventListener(...each);
  bench.listen(onChange);
  bench.close = () => {
    keepNow();
    for (const each of listeners) removeEventListener(...each);
  };

  const [draft, aside] = [recall(view.name), recall(`${view.name} aside`)];
  try {
    if (from)
      load({ kind: from.job?.kind, base: baseOf(from.job), ...from }, draft?.unsolved && draft);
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
