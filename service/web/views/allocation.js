// The Spares view: the question, the elements as a table or a diagram, and the design.

import { elementCatalog, nameElements } from "../diagram/catalogs.js";
import { editor } from "../diagram/editor.js";
import { button, fill, h, stylesheet } from "../lib/dom.js";
import { amount } from "../lib/numbers.js";
import { given } from "../lib/place.js";
import { workbench } from "../lib/workbench.js";
import { importer } from "../list/importer.js";
import { designNotes } from "./allocation/design.js";
import { elementFields } from "./allocation/element-fields.js";
import { elementsTable } from "./allocation/elements.js";
import { EXAMPLES } from "./allocation/examples.js";
import { outcome } from "./allocation/outcome.js";
import {
  goalOf,
  moreSettings,
  prepare,
  questionFields,
  uncertaintyFields,
} from "./allocation/question.js";

stylesheet(new URL("allocation/allocation.css", import.meta.url));

export function open(root, from) {
  const question = h("section", { "class": "card stack", "aria-label": "Question" });
  const [head, holder, more] = [h("div", { class: "actions" }), h("div"), h("div")];
  const system = h("section", { "class": "card stack", "aria-label": "Elements" }, head, holder);
  const count = h("small");
  let drawing, grid, imports, shown;

  function recount({ elements, structure }) {
    count.textContent = `${amount(elements.length)}, ${structure ? "as drawn" : "in series"}`;
  }

  function setUp(bench) {
    imports = importer(bench, {
      key: "elements",
      noun: "element",
      sample: "Name\tFailure rate (1/h)\tCost\nPump\t2e-6\t25",
      options: () => ({ sized: given(bench.request.demand) }),
      forget(request) {
        for (const key of ["structure", "diagrams", "common_cause"]) delete request[key];
        bench.memory.drawn = false;
      },
    });
    grid = elementsTable(bench, imports.paste);
    const design = () => bench.isCurrent && bench.answer.job.result.elements?.length > 0;
    drawing = editor(bench, {
      catalog: elementCatalog,
      titles: ["The diagram"],
      allocating: true,
      onRenamed: () => fill(more, moreSettings(bench.draft)),
      blockFields: (element) => elementFields(element, { inTable: false }),
      annotate: () => (design() ? designNotes(bench.answer) : undefined),
      legend: () => (design() ? "The answer gives spares to the green blocks." : ""),
    });
    bench.listen(() => {
      const { request, kind, memory } = bench;
      recount(request);
      if (goalOf(request, kind) !== "budget") memory.cap = request.limits?.cost;
    });
    imports.listen(root);
  }

  function tab(bench, text, drawn) {
    function turn() {
      bench.memory.drawn = drawn;
      bench.tell();
      bench.redraw();
      head.querySelector("[aria-pressed=true]").focus();
    }
    return button(text, turn, { "aria-pressed": String(Boolean(bench.memory.drawn) === drawn) });
  }

  function inputs(draft, bench) {
    if (!grid) setUp(bench);
    if (!bench.answer) shown?.stop();
    const { drawn } = bench.memory;
    if (drawn) nameElements(bench.request);
    const drawElements = () => (bench.memory.drawn ? drawing : grid).draw();
    fill(question, questionFields(draft), uncertaintyFields(draft, drawElements));
    fill(
      head,
      h("h2", {}, "Elements ", count),
      h("span", { class: "tabs" }, tab(bench, "Table", false), tab(bench, "Diagram", true)),
      button("Paste a list", () => imports.paste()),
    );
    const part = drawn ? drawing : grid;
    if (holder.firstChild !== part.element) fill(holder, part.element);
    part.draw();
    fill(more, moreSettings(draft));
    recount(bench.request);
    return [question, system, more];
  }

  function result(job, request, bench) {
    shown?.stop();
    shown = outcome(job, request, bench);
    return shown.element;
  }

  const memory = { drawn: Boolean(from?.request.structure) };
  return workbench(root, from && { memory, ...from }, {
    name: "allocation",
    title: "Which spares to buy",
    intro: [
      "Paste or open a parts list, or draw the system, and set a target. These spares are ",
      "installed, and take over at once. For spares that wait on a shelf, go to ",
      h("a", { href: "#/stock" }, "Stock"),
      ".",
    ],
    examples: EXAMPLES,
    action: "Solve",
    inputs,
    prepare,
    result,
    framed: true,
    take: (files) => imports.open(files),
    reveal: (pointer, bench) => (bench.memory.drawn ? drawing : grid).reveal(pointer),
  });
}
