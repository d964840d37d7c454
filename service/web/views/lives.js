// The Lives view: field records in, and each part's life, wear and renewal interval out.

import { button, field, fill, h } from "../lib/dom.js";
import { card, choice, fold, quantityInput, textInput } from "../lib/fields.js";
import { jobPlaces, jobSettings } from "../lib/job-settings.js";
import { amount } from "../lib/numbers.js";
import { report } from "../lib/report.js";
import { write } from "../lib/units.js";
import { workbench } from "../lib/workbench.js";
import { figure } from "../list/columns.js";
import { editableGrid } from "../list/grid.js";
import { importer } from "../list/importer.js";
import { endOfRecords, RECORDS } from "./lives/records.js";
import { lifeOffer } from "./lives/use.js";

const FAILED_AT = [6100, 9400, 11800, 13100, 15600, 16900, 18200, 21500];
const SEAL = {
  records: [
    ...FAILED_AT.map((hours) => ({ hours, failed: true })),
    { hours: 8000, failed: false, count: 6 },
    { hours: 22000, failed: false, count: 4 },
  ],
};
const EXAMPLES = [
  { title: "A pump's seal", kind: "fit", request: SEAL },
  {
    title: "Its renewal interval",
    kind: "fit",
    request: { ...SEAL, preventive_cost: 400, repair_cost: 5000 },
  },
  { title: "An empty list", kind: "fit", request: { records: [{ failed: true }] } },
];
const LAWS = {
  "": "Whichever fits best",
  "exponential": "Constant rate",
  "weibull": "Weibull",
  "lognormal": "Lognormal",
  "gamma": "Gamma",
};
const STATUSES = { true: "Failed", false: "Had not failed" };
const EARLIER = [
  ["Records began at", "from_hours", "new"],
  ["Last seen working at", "last_working_hours", "its failure"],
];
const COLUMNS = [
  {
    title: "Part",
    look: "name",
    fits: () => true,
    control: (row, attributes) => textInput(row.at("part"), attributes),
    paste: (row, text) => row.at("part").store(text || undefined),
  },
  figure("Age, in hours", "amount", ["hours"]),
  figure("Units", "count", ["count"], { look: "count", placeholder: "1" }),
  {
    title: "Status",
    look: "life",
    fits: () => true,
    control: (row, attributes) =>
      choice(row.at("failed"), STATUSES, { parse: JSON.parse, ...attributes }),
  },
];

function recordsTable(bench, onList) {
  const add = () =>
    bench.change(({ records }) => records.push({ part: records.at(-1)?.part, failed: true }));
  return editableGrid(bench, {
    key: "records",
    addText: "Add a record",
    columns: () => COLUMNS,
    summary: (record) =>
      EARLIER.filter(([, key]) => typeof record[key] === "number")
        .map(([label, key]) => `${label} ${write("hours", record[key])}`)
        .join(" · "),
    details: (row) =>
      h(
        "div",
        { class: "fields" },
        EARLIER.map(([label, key, placeholder]) =>
          field(label, quantityInput(row.at(key), "hours", { placeholder })),
        ),
      ),
    add,
    pageSize: 10,
    takes: () => false,
    onList,
  });
}

function questions(draft) {
  const box = (label, key, kind, placeholder, hint) =>
    field(label, quantityInput(draft.at(key), kind, { placeholder }), hint);
  const law = choice(draft.at("laws"), LAWS, { parse: (names) => names.split(",") });
  const rare = [draft.at("confidence"), draft.at("laws")];
  return [
    card(
      "Also find",
      undefined,
      h(
        "div",
        { class: "fields" },
        box("Mission", "mission_hours", "hours", "none", "for the chance of failing"),
        box("Cost of a planned renewal", "preventive_cost", "amount", "", "for the best interval"),
        box("Repair cost", "repair_cost", "amount", "", "with the lost output"),
      ),
    ),
    fold(
      "More settings",
      [...rare, ...jobPlaces(draft)],
      jobSettings(draft, box("Confidence", "confidence", "share", "90%"), field("Law", law)),
    ),
  ];
}

export function open(root, from) {
  const records = h("section", { "class": "card stack", "aria-label": "Records" });
  const count = h("small");
  let grid, imports;

  function setUp(bench) {
    imports = importer(bench, {
      key: "records",
      noun: "record",
      sample: "Part\tHours\tStatus\nSeal\t6100\tfailed\nSeal\t8000\trunning",
      source: RECORDS,
      mend: endOfRecords,
    });
    imports.listen(root);
    grid = recordsTable(bench, imports.paste);
    bench.listen(() => (count.textContent = amount(bench.request.records.length)));
    fill(
      records,
      h(
        "div",
        { class: "actions spread" },
        h("h2", { "data-pointer": "/records", "tabindex": -1 }, "Records ", count),
        button("Paste records", () => imports.paste()),
      ),
      h("p", { class: "muted" }, "List the units that still run too, or the life will be too short."),
      grid.element,
    );
  }

  function inputs(draft, bench) {
    if (!grid) setUp(bench);
    grid.draw();
    return [records, questions(draft)];
  }

  return workbench(root, from, {
    name: "lives",
    title: "How long do parts last?",
    intro: "Open or paste your returns, as hours or as dates of fitting and removal.",
    examples: EXAMPLES,
    action: "Fit",
    inputs,
    result: (job) =>
      report(job, { first: ["parts", "renewal-interval", "lives"], after: { lives: lifeOffer(job) } }),
    take: (files) => imports.open(files),
    reveal: (pointer) => grid.reveal(pointer),
  });
}
