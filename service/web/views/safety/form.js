// The inputs of a loop. A design has lists to choose from where a verification has one value.

import { field, h, menu, select, wide } from "../../lib/dom.js";
import {
  addButton,
  asChoices,
  card,
  checkbox,
  choice,
  flag,
  fold,
  listInput,
  nameAdder,
  quantityInput,
  removeButton,
  textInput,
  toggled,
} from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { stepsOf } from "../../lib/place.js";
import { errorFactorField, factorForAll, samplingFields, spreadFields } from "../../lib/spreads.js";
import { write } from "../../lib/units.js";
import { DESIGN, deviceNames, devicesIn, fittedName, newSubsystem, removeDevice, swapDevice } from "./draft.js";
import {
  labelled,
  quantity,
  sheet,
  sheetRow,
  targetField,
  ticks,
} from "./parts.js";

export const MODES = { low_demand: "Low", high_demand: "High or continuous" };
const METHODS = { markov: "Markov", formula: "IEC 61508-6 formulas" };
const ROUTES = { "": "Not applied", "1H": "Route 1H", "2H": "Route 2H" };
const REACTIONS = { "": "As usual", "trip": "Trip the plant", "alarm": "Raise an alarm" };
const TYPES = { "": "Not given", "A": "A, simple", "B": "B, complex" };
const ENGINES = {
  "auto": "Automatic",
  "native": "Built in",
  "cp-sat": "CP-SAT",
  "highs": "HiGHS",
  "cbc": "CBC",
};
const VOTINGS = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((channels) => [
  ...Array.from({ length: channels }, (_, index) => `${index + 1}oo${channels}`),
  ...(channels === 2 ? ["1oo2D"] : []),
]);
const PAIRS = {
  "1oo1": "a single channel",
  "1oo2": "either can trip",
  "2oo2": "both needed to trip",
  "1oo2D": "either can trip, with diagnostics",
};
const USUAL_VOTINGS = ["1oo1", "1oo2", "2oo2", "1oo2D", "1oo3", "2oo3"];

/** Some trades count the channels that must agree to run, so each voting says what it means. */
function inWords(voting) {
  const [needed, channels] = voting.split("oo");
  const words = needed === channels ? `all ${channels} needed to trip` : `any ${needed} can trip`;
  return PAIRS[voting] ?? words;
}
const worded = (voting) => `${voting}: ${inWords(voting)}`;

export const chosen = (place, choices, hint) => labelled(place, choice(place, choices), hint);
const fields = (...content) => h("div", { class: "fields" }, content);

export const figuresOf = (device) => [
  quantity(device.at("lambda_du"), "failureRate", "λDU, e.g. 32 FIT"),
  quantity(device.at("lambda_dd"), "failureRate", "λDD, or none"),
  quantity(device.at("lambda_s"), "failureRate", "λS, or none"),
  errorFactorField(device),
  chosen(device.at("device_type"), TYPES),
];

function votingTicks(place) {
  const listed = place.value ?? [];
  const shown = VOTINGS.filter((each) => USUAL_VOTINGS.includes(each) || listed.includes(each));
  const tick = (voting) =>
    checkbox(worded(voting), listed.includes(voting), (on) =>
      place.set(toggled(place.value ?? [], voting, on)),
    );
  const rest = VOTINGS.filter((each) => !shown.includes(each)).map((each) => [each, worded(each)]);
  const add = (voting) => place.reshape(toggled(place.value ?? [], voting, true));
  const more = menu("More…", rest, add, {
    "aria-label": "More votings",
    "data-pointer": `${place.pointer}/more`,
  });
  return h("div", { class: "votings" }, ticks(place, shown.map(tick), more));
}

function deviceSheet(devices) {
  const remover = ({ key }) => removeButton(devices.at(key), `Device ${key + 1}`, () => drop(key));
  function drop(index) {
    devices.bench.change(() => removeDevice(devices.parent.value, index));
    devices.bench.redraw(devices.pointer);
  }
  const row = (device) =>
    sheetRow(
      device,
      `Device ${device.key + 1}`,
      [
        field("Device", textInput(device.at("name"))),
        figuresOf(device),
        quantity(device.at("cost"), "amount", "of one"),
        quantity(device.at("proof_test_cost"), "amount", "none"),
      ],
      remover(device),
    );
  return [
    h("h3", { "data-pointer": devices.pointer, "tabindex": -1 }, "Devices to choose from"),
    sheet("devices", devices.members.map(row)),
    addButton(devices, "Add a device", () => ({})),
  ];
}

/** The place that holds a subsystem's rates: itself, or the device that it names. */
function ratesPlace(subsystem) {
  const { device } = subsystem.value;
  return typeof device === "string" ? subsystem.bench.draft.at("devices", device) : subsystem;
}

function takeDevice({ bench, value, pointer }, name) {
  bench.change(() => swapDevice(value, bench.request, name));
  bench.redraw(`${pointer}/device`);
}

/** Where a design or a register has left some to choose from. */
function deviceChoice(subsystem) {
  const names = deviceNames(subsystem.value, subsystem.bench.request);
  if (!names.length) return null;
  const choices = [["", "Figures of its own"], ...names.map((name) => [name, name])];
  const control = select(choices, fittedName(subsystem.value), {
    "onchange": ({ target }) => takeDevice(subsystem, target.value),
    "data-pointer": subsystem.at("device").pointer,
  });
  return field("Device", control);
}

function identity(subsystem, design) {
  const [tags, number] = [subsystem.at("designators"), ratesPlace(subsystem).at("part_number")];
  const isTaken = (name) => deviceNames(subsystem.value, subsystem.bench.request).includes(name);
  return fold(
    design ? "Tags" : "Tags, part number and device name",
    [tags, number],
    fields(
      wide(labelled(tags, textInput(tags, { placeholder: "e.g. PT-101A/B" }))),
      !design && labelled(number, textInput(number)),
    ),
    !design && nameAdder("device name", isTaken, (name) => takeDevice(subsystem, name)),
  );
}

function finerPoints(subsystem) {
  const [coverage, overhaul, partial, repair] = [
    "proof_test_coverage",
    "overhaul_hours",
    "partial_test",
    "mrt_hours",
  ].map((key) => subsystem.at(key));
  const ofPartial = (key, kind) =>
    quantityInput(partial.at(key), kind, { prune: true, placeholder: "none" });
  return fold(
    "Imperfect and partial tests",
    [coverage, overhaul, partial, repair],
    h(
      "div",
      { "class": "fields", "data-pointer": partial.pointer, "tabindex": -1 },
      quantity(coverage, "share", "100%"),
      quantity(overhaul, "hours", "finds the rest"),
      field("Partial test every", ofPartial("interval_hours", "hours")),
      field("Partial test coverage", ofPartial("coverage", "share")),
      quantity(repair, "hours", "as Repair time"),
    ),
  );
}

/** Of the subsystem, or of each device that it offers. */
function variesWith(subsystem, design) {
  const devices = design ? subsystem.at("devices").members : [ratesPlace(subsystem)];
  const labelOfDevice = ({ key, value, pointer }) =>
    field(
      `${value.name ?? `Device ${key + 1}`} varies with`,
      textInput(subsystem.at("devices", key, "varies_with"), { placeholder: "nothing" }),
      pointer === devices[0].pointer && "a label for rates that err together",
    );
  return fold(
    "Rates that err together",
    devices.map((each) => each.at("varies_with")),
    fields(design ? devices.map(labelOfDevice) : spreadFields(devices[0])),
  );
}

function uncertainRates(draft) {
  const { bench } = draft;
  // Drawing the form again would take the focus from the box that is being typed in.
  function onSet() {
    for (const box of document.querySelectorAll('.safety [data-pointer$="/error_factor"]')) {
      const steps = stepsOf(box.dataset.pointer);
      box.value = write("factor", draft.at(...steps).value);
      box.nextSibling.replaceChildren();
    }
  }
  const whyNot = (device) => device.lambda_du === 0 && !device.lambda_dd && "no dangerous failures";
  const options = { noun: "devices", lives: () => devicesIn(bench), whyNot, onSet };
  return h("div", { class: "fields uncertain-rates" }, factorForAll(bench, options));
}

function subsystemCard(subsystem, design) {
  const at = (key) => subsystem.at(key);
  const ordinal = `Subsystem ${subsystem.key + 1}`;
  const title = h(
    "h2",
    { "data-pointer": subsystem.pointer, "tabindex": -1 },
    at("name").value ?? ordinal,
  );
  const name = field("Name", textInput(at("name")));
  name.addEventListener("input", () => (title.textContent = at("name").value ?? ordinal));
  const shared = [
    quantity(at("mttr_hours"), "hours", "e.g. 8 h"),
    quantity(at("beta"), "share", "e.g. 5%"),
    quantity(at("beta_d"), "share", "the same"),
  ];
  const intervals = at("proof_test_choices_hours");
  const toDesign = () => [
    fields(
      h("div", { class: "name" }, name),
      wide(labelled(intervals, listInput(intervals, "hours", { placeholder: "6 months; 1 year" }))),
      shared,
    ),
    votingTicks(at("votings")),
    deviceSheet(at("devices")),
  ];
  const toVerify = () => [
    fields(
      name,
      labelled(
        at("voting"),
        choice(at("voting"), asChoices(VOTINGS), { reshape: true }),
        inWords(at("voting").value ?? VOTINGS[0]),
      ),
      quantity(at("proof_test_hours"), "hours", "e.g. 1 year"),
      shared,
    ),
    fields(deviceChoice(subsystem), figuresOf(ratesPlace(subsystem))),
    subsystem.bench.request.register && flag("Shared with other loops", at("shared")),
  ];
  return h(
    "section",
    { "class": "card stack subsystem", "aria-label": ordinal },
    title,
    design ? toDesign() : toVerify(),
    identity(subsystem, design),
    finerPoints(subsystem),
    variesWith(subsystem, design),
    removeButton(subsystem, ordinal.toLowerCase()),
  );
}

export const judgingFields = (draft) => [
  chosen(draft.at("route"), ROUTES, "It needs each device’s type."),
  chosen(draft.at("method"), METHODS),
  wide(chosen(draft.at("detected_failures"), REACTIONS, "Usually an alarm in low demand, and a trip in high.")),
];

function loopCard(draft, design) {
  const at = (key) => draft.at(key);
  const judging = ["route", "method", "detected_failures"].map(at);
  const limits = ["max_pfd", "max_pfh", "max_spurious_trips_per_year", "min_risk_reduction_factor"].map(at);
  const search = design ? ["max_gap", "engine"].map(at) : [];
  return card(
    design ? "What the loop must meet" : "The loop",
    at("subsystems"),
    fields(
      targetField(draft),
      chosen(at("mode"), MODES),
      field("Loop tags", textInput(at("designators"), { placeholder: "e.g. PZHH-101" })),
      design && [
        quantity(at("life_hours"), "hours", "e.g. 15 years", "For the cost of testing."),
        labelled(at("currency"), textInput(at("currency"), { placeholder: "e.g. EUR" })),
      ],
    ),
    uncertainRates(draft),
    fold(
      "Other limits",
      limits,
      fields(
        quantity(limits[0], "share", "any"),
        quantity(limits[3], "amount", "any"),
        quantity(limits[1], "failureRate", "any"),
        quantity(limits[2], "perYear", "any", "In a year."),
      ),
    ),
    fold(
      "Architecture route, method and detected failures",
      judging,
      fields(judgingFields(draft)),
    ),
    fold(
      "More settings",
      [...jobPlaces(draft), ...search, at("sampling")],
      jobSettings(
        draft,
        design && [
          quantity(search[0], "share", "0%", "Of the least cost."),
          chosen(search[1], ENGINES),
        ],
      ),
      samplingFields(draft),
    ),
  );
}

export function loopForm(draft, bench) {
  const [subsystems, design] = [draft.at("subsystems"), bench.kind === DESIGN];
  return [
    loopCard(draft, design),
    subsystems.members.map((each) => subsystemCard(each, design)),
    addButton(subsystems, "Add a subsystem", () => newSubsystem(bench.kind)),
  ];
}
