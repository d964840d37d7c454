// The inputs of a loop. A design has lists to choose from where a verification has one value.

import { field, h, table } from "../lib/dom.js";
import { editable, parseNumber } from "../lib/numbers.js";
import {
  addButton, asChoices, card, choice, input, listInput, nameField, numberInput, removeButton,
  textInput,
} from "../lib/draft.js";

const MODES = { low_demand: "Low (PFDavg)", high_demand: "High (PFH)" };
const METHODS = { markov: "Markov", formula: "Annex B formulas" };
const ROUTES = { "": "Not applied", "1H": "Route 1H", "2H": "Route 2H" };
const REACTIONS = { "": "As usual", trip: "Trip the plant", alarm: "Raise an alarm" };
const TYPES = { "": "Not given", A: "A, simple", B: "B, complex" };
const VOTINGS = asChoices([1, 2, 3, 4, 5, 6, 7, 8].flatMap((channels) => [
  ...Array.from({ length: channels }, (_, index) => `${index + 1}oo${channels}`),
  ...(channels === 2 ? ["1oo2D"] : []),
]));
const RATES = {
  lambda_du: ["Dangerous undetected", "λDU, per hour"],
  lambda_dd: ["Dangerous detected", "λDD, per hour"],
  lambda_s: ["Safe failures", "λS, per hour"],
};
export const LEVELS = { "": "None", 1: "SIL 1", 2: "SIL 2", 3: "SIL 3", 4: "SIL 4" };

const numberField = (place, label, hint, placeholder) =>
  field(label, numberInput(place, { placeholder }), hint);

/** With both of its inputs blank, there is no partial test. */
function partialTestField(test, key, label, hint) {
  const oninput = ({ target }) => {
    test.at(key).set(parseNumber(target.value));
    if (!test.members.length) test.set(undefined);
  };
  const control = numberInput(test.at(key), { oninput, placeholder: "none" });
  return field(label, control, hint);
}

function finerPoints(subsystem) {
  const [at, test] = [(key) => subsystem.at(key), subsystem.at("partial_test")];
  const open = Boolean(test.value ?? at("overhaul_hours").value ?? at("mrt_hours").value);
  return h("details", { open, "data-name": subsystem.pointer },
    h("summary", {}, "Imperfect and partial tests"),
    h("div", { class: "fields", "data-pointer": test.pointer },
      numberField(at("proof_test_coverage"), "Proof-test coverage", "share of λDU, 0 to 1", "1"),
      numberField(at("overhaul_hours"), "Overhaul every", "hours; finds the rest", "none"),
      partialTestField(test, "interval_hours", "Partial test every", "hours"),
      partialTestField(test, "coverage", "Partial-test coverage", "share of λDU, 0 to 1"),
      numberField(at("mrt_hours"), "Repair after a test", "MRT, hours", "as MTTR")));
}

function deviceTable(devices) {
  const columns = {
    lambda_du: "λDU per hour", lambda_dd: "λDD per hour", lambda_s: "λS per hour",
    cost: "Cost", proof_test_cost: "Cost of a test",
  };
  const row = (device) => [
    textInput(device.at("name"), { "aria-label": "Device" }),
    choice(device.at("device_type"), TYPES, { "aria-label": "Type" }),
    ...Object.entries(columns).map(([key, label]) =>
      numberInput(device.at(key), { "aria-label": label })),
    removeButton(device, device.value.name ?? "this device"),
  ];
  return [
    table(["Device", "Type", ...Object.values(columns), ""], devices.members.map(row)),
    addButton(devices, "Add a device", () => ({})),
  ];
}

function subsystemCard(subsystem, index, design) {
  const at = (key) => subsystem.at(key);
  const words = (text) => text.split(/[\s;,]+/).filter(Boolean);
  const hardware = design ? [
    h("div", { class: "wide" }, field("Votings to try",
      input(at("votings"), at("votings").value?.map(editable).join("; "), words))),
    h("div", { class: "wide" }, field("Proof-test intervals to try",
      listInput(at("proof_test_choices_hours")), "hours, between semicolons")),
  ] : [
    field("Voting", choice(at("voting"), VOTINGS), "M of N must work"),
    field("Device type", choice(at("device_type"), TYPES)),
    Object.entries(RATES).map(([key, [label, hint]]) =>
      numberField(at(key), label, hint, key !== "lambda_du" && "0")),
    numberField(at("proof_test_hours"), "Proof test every", "hours; a year is 8760"),
  ];
  const title = `Subsystem ${index + 1}`;
  return h("section", { class: "card stack", "aria-label": title },
    h("div", { class: "head" }, h("h2", {}, title), removeButton(subsystem, title.toLowerCase())),
    h("div", { class: "fields" },
      field("Name", textInput(at("name"))),
      hardware,
      numberField(at("mttr_hours"), "Repair time", "MTTR, hours"),
      numberField(at("beta"), "Common cause", "β, 0 to 1"),
      numberField(at("beta_d"), "Common, detected", "βD, 0 to 1", "as β")),
    design && deviceTable(at("devices")),
    finerPoints(subsystem),
    h("div", { "data-pointer": subsystem.pointer }));
}

const targets = (draft) => [
  numberField(draft.at("max_pfd"), "PFDavg at most", null, "any"),
  numberField(draft.at("max_pfh"), "PFH at most", "per hour, while working", "any"),
  numberField(draft.at("max_spurious_trips_per_year"), "Spurious trips at most", "a year", "any"),
  numberField(draft.at("life_hours"), "Life", "hours of paying for tests"),
];

export function loopForm(draft, design) {
  const subsystems = draft.at("subsystems");
  // Rates are left blank: a made-up one could find its way into a safety case.
  const fresh = () => (design
    ? { devices: [{}], votings: ["1oo1"], proof_test_choices_hours: [8760] }
    : { voting: "1oo1", proof_test_hours: 8760 });
  return [
    card("The loop", subsystems, h("div", { class: "fields" },
      nameField(draft),
      field("Demand", choice(draft.at("mode"), MODES)),
      field("Architecture", choice(draft.at("route"), ROUTES)),
      field("Method", choice(draft.at("method"), METHODS)),
      field("Detected failures", choice(draft.at("detected_failures"), REACTIONS),
        "usual: trip in high demand, alarm in low"),
      field("Target", choice(draft.at("target_sil"), LEVELS, { read: Number })),
      design && targets(draft))),
    subsystems.members.map((each, index) => subsystemCard(each, index, design)),
    addButton(subsystems, "Add a subsystem", fresh),
  ];
}
