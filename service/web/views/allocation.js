// Which spares to buy: the elements, the question, and the design.

import { example, Problem } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { KINDS } from "../lib/kinds.js";
import { markMistakes, problemBox } from "../lib/mistakes.js";
import { amount } from "../lib/numbers.js";
import { runner } from "../lib/runner.js";
import { slips } from "./allocation/draft.js";
import { elementsTable } from "./allocation/elements.js";
import { goalForm } from "./allocation/goal.js";
import { importer } from "./allocation/importer.js";
import { outcome } from "./allocation/outcome.js";

const MOST_SLIPS_MARKED = 200;

function slipsProblem(errors) {
  const cells = errors.length === 1 ? "One value needs" : `${amount(errors.length)} values need`;
  return new Problem({ detail: `${cells} mending.`, errors: errors.slice(0, MOST_SLIPS_MARKED) });
}

export async function open(root, from) {
  const draft = structuredClone(from?.request ?? (await example(KINDS.allocation.route)));
  const [list, output] = [h("div"), h("div")];
  const count = h("span", { class: "muted" });
  const stale = h(
    "p",
    { class: "warnings", hidden: true },
    "The inputs have changed since this result. Solve again to renew it.",
  );
  const goal = goalForm(draft, from?.job.kind, { onMeasure: () => grid.redraw(), onChange });
  const imports = importer((elements) => {
    setElements(elements);
    list.querySelector("input").focus();
  });
  const chooser = h("input", { type: "file", hidden: true, onchange: onFile });
  let grid, shown;

  function onChange() {
    const joined = draft.structure ? "in a structure" : "in series";
    count.textContent = `${amount(draft.elements.length)}, ${joined}`;
    stale.hidden = !shown || JSON.stringify(goal.question().request) === shown.basis;
  }

  function setElements(elements) {
    draft.elements = elements;
    grid = elementsTable(draft, { onList: imports.paste, onChange });
    fill(list, grid.element);
    goal.redraw();
    onChange();
  }

  function onFile() {
    if (chooser.files.length) imports.open(chooser.files[0]);
    chooser.value = "";
  }

  function onDrag(event) {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    root.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") imports.open(event.dataTransfer.files[0]);
  }

  async function present(running, request) {
    const basis = JSON.stringify(goal.question().request);
    const job = await running;
    if (!job) return;
    shown?.stop();
    shown = { ...outcome(job, request), basis };
    fill(output, shown.element);
    onChange();
    output.querySelector("h2").focus({ preventScroll: true });
    output.scrollIntoView();
  }

  function solve(event) {
    event.preventDefault();
    const filled = draft.elements.filter((element) => Object.keys(element).length);
    if (filled.length && filled.length < draft.elements.length) setElements(filled);
    const { kind, request } = goal.question();
    const errors = slips(request);
    grid.reveal([]);
    run.stop();
    if (errors.length) run.fail(slipsProblem(errors));
    else present(run.submit(kind, request), request);
  }

  const editor = h("form", { onsubmit: solve, novalidate: true, onchange: onChange });
  const run = runner((error) => {
    fill(run.element, problemBox(error));
    grid.reveal(error.errors ?? []);
    markMistakes(editor, error.errors);
    editor.querySelector("[aria-invalid]")?.focus();
  });
  fill(
    editor,
    h(
      "section",
      { class: "card stack" },
      h(
        "div",
        { class: "actions spread" },
        h("h2", {}, "Elements ", count),
        h(
          "div",
          { class: "actions" },
          button("Paste a list", () => imports.paste()),
          button("Choose a file", () => chooser.click(), { title: "Or drop one on the page" }),
          chooser,
        ),
      ),
      list,
    ),
    h(
      "section",
      { class: "card stack goal" },
      h("h2", {}, "Question"),
      goal.element,
      h("button", { class: "primary" }, "Solve"),
      run.element,
    ),
  );
  fill(
    root,
    h(
      "header",
      {},
      h("h1", {}, "Which spares to buy"),
      h(
        "p",
        { class: "muted" },
        "Edit the table, paste from a spreadsheet, or drop a parts list here.",
      ),
    ),
    imports.element,
    editor,
    stale,
    output,
  );
  setElements(draft.elements);
  if (from?.job) present(run.follow(from.job), from.request);
  return { take: ([file]) => imports.open(file) };
}
