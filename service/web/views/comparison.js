// The Compare view: which of two block diagrams is the more reliable or available, and where.

import { blockFields } from "../diagram/block-fields.js";
import { blockCatalog } from "../diagram/catalogs.js";
import { editor } from "../diagram/editor.js";
import { mirror } from "../diagram/edits.js";
import { commonCauses, demandFields } from "../diagram/system-fields.js";
import { button, field, fill, h, table } from "../lib/dom.js";
import { addNamed, choice, fold, quantityInput, removeButton } from "../lib/fields.js";
import { jobPlaces, jobSettings } from "../lib/job-settings.js";
import { given } from "../lib/place.js";
import { report } from "../lib/report.js";
import { workbench } from "../lib/workbench.js";
import { EXAMPLES } from "./comparison/examples.js";

const catalog = blockCatalog("left", "right");
const EMPTY = { left: "Block 1", right: "Block 2", blocks: { "Block 1": {}, "Block 2": {} } };
const MEASURES = [
  ["", "Not chosen"],
  ["reliability", "Reliability over a mission"],
  ["availability", "Availability in the long run"],
];
const KINDS_OF_FIGURE = [
  [/_hours$/, "hours"],
  [/^failure_rate$/, "failureRate"],
  [/reliability$|^beta$|^dormant_factor$/, "share"],
  [/^(fit|fpmh|shape|sigma)$/, "amount"],
];

/** A range takes the units of the first figure that its parameter stands for. */
function kindOfParameter(name, value) {
  for (const [key, inner] of Object.entries(value ?? {})) {
    const found =
      typeof inner === "object"
        ? kindOfParameter(name, inner)
        : inner === name && KINDS_OF_FIGURE.find(([pattern]) => pattern.test(key))?.[1];
    if (found) return found;
  }
  return undefined;
}

const isRepaired = (request) => request.measure === "availability";

function rangeTable(draft) {
  const ranges = draft.at("parameters").members;
  const row = (range) => [
    h("span", { "class": "cell", "data-pointer": range.pointer, "tabindex": -1 }, range.key),
    ...["from", "to"].map((end) =>
      quantityInput(range.at(end), kindOfParameter(range.key, draft.value) ?? "figure", {
        "aria-label": `${range.key} ${end}`,
      }),
    ),
    removeButton(range, range.key),
  ];
  return ranges.length > 0 && table(["Parameter", "From", "To", ""], ranges.map(row));
}

function parameters(draft, ranges) {
  const mission = quantityInput(draft.at("mission_hours"), "hours", { words: true });
  const hint = !given(draft.value.measure) && "reliability, if no block has a repair time";
  return h(
    "section",
    { class: "card stack" },
    h("h3", {}, "Parameters"),
    h(
      "p",
      { class: "muted" },
      "Type a parameter's name in place of any figure that is known only as a range. " +
        "Every value in the range counts alike.",
    ),
    fill(ranges, rangeTable(draft)),
    addNamed(draft.at("parameters"), "parameter", () => ({ from: 0, to: 1 })),
    h(
      "div",
      { class: "fields" },
      field("Measure", choice(draft.at("measure"), MEASURES, { reshape: true }), hint),
      (!isRepaired(draft.value) || given(draft.value.mission_hours)) &&
        field("Mission time", mission, "or a parameter"),
    ),
  );
}

/** The usual way to begin: the same diagram twice, and then one of them changed. */
function copier(bench) {
  function copy() {
    bench.change((request) => mirror(request, catalog));
    bench.redraw();
  }
  return h("div", {}, button("Copy the left diagram to the right", copy, { class: "small" }));
}

export function open(root, from) {
  const [frame, rest] = [h("section", { class: "card stack" }), h("div", { class: "stack" })];
  const [causes, ranges] = [h("section", { class: "card stack" }), h("div")];
  let drawing;

  function inputs(draft, bench) {
    const names = () => [...catalog.all(bench.request).keys()];
    const drawCauses = () =>
      fill(causes, commonCauses(draft.at("common_cause"), names, { words: true }));
    // A range takes its units from its use, which is typed elsewhere.
    if (!drawing) {
      bench.listen((key) => key?.startsWith("/parameters") || fill(ranges, rangeTable(draft)));
    }
    drawing ??= editor(bench, {
      onRenamed: drawCauses,
      catalog,
      titles: ["Left diagram", "Right diagram"],
      blockFields: (block) =>
        blockFields(block, { parametric: true, repaired: isRepaired(bench.request) }),
      legend: () => "A block that stands in both diagrams has the same figures in both.",
    });
    if (!frame.firstChild) frame.append(drawing.element, copier(bench));
    drawCauses();
    const others = [
      demandFields(draft.at("demand")),
      h("h3", {}, "Other settings"),
      jobSettings(draft),
    ];
    fill(
      rest,
      h("div", { class: "columns" }, parameters(draft, ranges), causes),
      fold(
        "Demand and other settings",
        [draft.at("demand"), ...jobPlaces(draft)],
        h("section", { class: "card stack" }, others),
      ),
    );
    drawing.draw();
    return [frame, rest];
  }

  const examples = [
    ...EXAMPLES.map(({ title, request }) => ({
      title: `Reactor trip: ${title.toLowerCase()}`,
      request,
    })),
    { title: "Two empty diagrams", request: EMPTY },
  ];
  return workbench(root, from, {
    name: "comparison",
    title: "Compare two diagrams",
    intro: "Which is the more reliable or available, when some figures are known only as ranges.",
    examples: examples.map((each) => ({ ...each, kind: "rbd-comparison" })),
    action: "Compare",
    inputs,
    result: (job) => report(job, { omit: ["picture-left", "picture-right"] }),
    reveal: (pointer) => drawing.reveal(pointer),
  });
}
