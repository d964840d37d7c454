// The MTBF view: a parts list with its tables of rates in, and its failure rate out.

import { button, field, h } from "../lib/dom.js";
import { fold, quantityInput } from "../lib/fields.js";
import { jobPlaces, jobSettings } from "../lib/job-settings.js";
import { amount } from "../lib/numbers.js";
import { report } from "../lib/report.js";
import { workbench } from "../lib/workbench.js";
import { importer } from "../list/importer.js";

const SAMPLE = "Level\tName\tQty\tFIT\n1\tBoard\t2\t\n2\tRelay\t4\t35\n2\tCapacitor\t20\t1.5";
const PUMP_UNIT = {
  structure: { series: [{ k: 2, copies: 2, each: "Pump set" }, "Control cabinet"] },
  diagrams: {
    "Pump set": { series: ["Seal", "Bearing", "Motor"] },
    "Control cabinet": { series: ["Controller", "Relay"] },
  },
  blocks: {
    Seal: { fpmh: 12 },
    Bearing: { fpmh: 3.5, quantity: 2 },
    Motor: { fpmh: 9 },
    Controller: { fpmh: 5 },
    Relay: { fpmh: 0.4, quantity: 6 },
  },
  parts_list: { without_rate: [{ name: "Door switch", assembly: "Control cabinet" }] },
  mission_hours: 8760,
};

const partsIn = ({ blocks, parts_list: list }) =>
  Object.keys(blocks).length + (list.without_rate?.length ?? 0);

function contents(request) {
  const counts = [
    ["Parts", partsIn(request)],
    ["Assemblies", Object.keys(request.diagrams ?? {}).length],
    ["Parts with no rate", request.parts_list.without_rate?.length ?? 0],
  ];
  const from = request.sources?.length ? `From ${request.sources.join(", ")}. ` : "";
  return from + counts.map(([label, count]) => `${label}: ${amount(count)}.`).join(" ");
}

export function open(root, from) {
  let imports;

  function inputs(draft, bench) {
    if (!imports) {
      imports = importer(bench, {
        key: "blocks",
        noun: "part",
        sample: SAMPLE,
        count: partsIn,
        options: () => ({ request: "diagram" }),
        // A list of chances brings no mission, and the last list's would pass for its own.
        forget: (request) => delete request.mission_hours,
        onUsed: bench.solve,
      });
      imports.listen(root);
    }
    const mission = quantityInput(draft.at("mission_hours"), "hours");
    return [
      h(
        "section",
        { "class": "card stack", "aria-label": "Parts list" },
        h(
          "div",
          { class: "actions spread" },
          h("h2", { "data-pointer": "/blocks", "tabindex": -1 }, "Parts list"),
          button("Paste a list", () => imports.paste()),
        ),
        h("p", {}, contents(draft.value)),
        h("div", { class: "fields" }, field("Mission", mission, "for the reliability")),
      ),
      fold("More settings", jobPlaces(draft), jobSettings(draft)),
    ];
  }

  return workbench(root, from, {
    name: "mtbf",
    title: "What is a parts list's MTBF?",
    intro: "Open or paste a parts list, and add any tables of rates. Every part counts in series.",
    examples: [{ title: "A pump unit", kind: "rbd-evaluation", request: PUMP_UNIT }],
    action: "Find the MTBF",
    inputs,
    result: (job) =>
      report(job, { first: ["assemblies", "parts-that-lead", "parts-with-no-rate"] }),
    take: (files) => imports.open(files),
  });
}
