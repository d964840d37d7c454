// The Spares view: the question, the elements as a table or a diagram, and the design.

import { elementCatalog, nameElements } from "../diagram/catalogs.js";
import { editor } from "../diagram/editor.js";
import { poolFields } from "../diagram/upkeep.js";
import { button, fill, h, stylesheet } from "../lib/dom.js";
import { amount } from "../lib/numbers.js";
import { given } from "../lib/place.js";
import { workbench } from "../lib/workbench.js";
import { importer } from "../list/importer.js";
import { designNotes } from "./allocation/design.js";
import { elementFields } from "./allocation/element-fields.js";
import { elementsTable } from "./allocation/elements.js";
import { EXAMPLES } from "./allocation/examples.js";
import { changesWithAge, isRepaired, measureFor, subjectOf } from "./allocation/measures.js";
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
  let drawing, grid, imports, shown, pools;
  /** The request that was last seen, and whether it then changed with age. */
  let seen = [];

  function drawQuestion({ draft, memory }) {
    const drawElements = () => (memory.drawn ? drawing : grid).draw();
    fill(question, questionFields(draft, pools), uncertaintyFields(draft, drawElements));
  }

  /** The edit that first makes a life age turns the question to the mean from new. */
  function followAgeing(bench) {
    const { request, memory } = bench;
    const [before, aged] = seen;
    seen = [request, changesWithAge(request)];
    if (before !== request || aged || !seen[1] || !isRepaired(request)) return;
    request.measure = measureFor(subjectOf(request), request, memory);
    drawQuestion(bench);
  }

  function recount({ elements, structure }) {
    count.textContent = `${amount(elements.length)}, ${structure ? "as drawn" : "in series"}`;
  }

  function setUp(bench) {
    imports = importer(bench, {
      key: "elements",
      noun: "element",
      sample: "Name\tFailure rate (1/h)\tCost\nPump\t2e-6\t25",
      options: () => ({
        sized: given(bench.request.demand),
        repaired: isRepaired(bench.request),
        detect_repair: true,
      }),
      forget(request) {
        for (const key of ["structure", "diagrams", "common_cause"]) delete request[key];
        bench.memory.drawn = false;
      },
    });
    pools = poolFields(bench, () => bench.request.elements);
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
      followAgeing(bench);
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
    seen = [bench.request, changesWithAge(bench.request)];
    drawQuestion(bench);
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
      "Paste or open a parts list, or draw the system, and set a target. This finds the spares ",
      "to install, those to shelve, and when to renew. For the shelves of a whole fleet, go to ",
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
