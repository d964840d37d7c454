// The inputs of a loop. A design has lists to choose from where a verification has one value.

import { field, h, menu, select, wide } from "../../lib/dom.js";
import {
  addButton,
  asChoices,
  card,
  checkbox,
  choice,
  fold,
  listInput,
  quantityInput,
  removeButton,
  textInput,
  toggled,
} from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { errorFactorField, factorForAll, samplingFields, spreadFields } from "../../lib/spreads.js";
import { write } from "../../lib/units.js";
import { ask, DESIGN, devicesIn, newSubsystem, removeDevice, swapDevice, VERIFY } from "./draft.js";
import {
  labelled,
  quantity,
  questionButtons,
  sheet,
  sheetRow,
  targetField,
  ticks,
} from "./parts.js";

const QUESTIONS = {
  [VERIFY]: ["Verify a loop", "Does it reach its SIL?"],
  [DESIGN]: ["Design the cheapest", "Which devices, votings and tests?"],
};
const MODES = { low_demand: "Low", high_demand: "High or continuous" };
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
const USUAL_VOTINGS = ["1oo1", "1oo2", "2oo2", "1oo2D", "1oo3", "2oo3"];

const chosen = (place, choices, hint) => labelled(place, choice(place, choices), hint);
const fields = (...content) => h("div", { class: "fields" }, content);

const figuresOf = (device) => [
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
    checkbox(voting, listed.includes(voting), (on) =>
      place.set(toggled(place.value ?? [], voting, on)),
    );
  const rest = asChoices(VOTINGS.filter((each) => !shown.includes(each)));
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

/** Where a design has left some to choose from. */
function deviceChoice(subsystem) {
  const { bench, value } = subsystem;
  if (!value.devices?.length) return null;
  const { pointer } = subsystem.at("device");
  function onchange({ target }) {
    bench.change(() => swapDevice(subsystem.value, Number(target.value)));
    bench.redraw(pointer);
  }
  const names = value.devices.map(({ name }, index) => [index, name ?? `Device ${index + 1}`]);
  const control = select(names, value.device ?? 0, { onchange, "data-pointer": pointer });
  return wide(field("Device", control));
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
  const devices = design ? subsystem.at("devices").members : [subsystem];
  const labelOfDevice = ({ key, value, pointer }) =>
    field(
      `${value.name ?? `Device ${key + 1}`} varies with`,
      textInput(subsystem.at("devices", key, "varies_with"), { placeholder: "nothing" }),
      pointer === devices[0].pointer && "a label for rates that err together",
    );
  return fold(
    "Rates that err together",
    devices.map((each) => each.at("varies_with")),
    fields(design ? devices.map(labelOfDevice) : spreadFields(subsystem)),
  );
}

function uncertainRates(draft) {
  const { bench } = draft;
  // Drawing the form again would take the focus from the box that is being typed in.
  function onSet() {
    for (const box of document.querySelectorAll('.safety [data-pointer$="/error_factor"]')) {
      const steps = box.dataset.pointer.split("/").slice(1);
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
      chosen(at("voting"), asChoices(VOTINGS)),
      quantity(at("proof_test_hours"), "hours", "e.g. 1 year"),
      shared,
    ),
    fields(deviceChoice(subsystem), figuresOf(subsystem)),
  ];
  return h(
    "section",
    { "class": "card stack subsystem", "aria-label": ordinal },
    title,
    design ? toDesign() : toVerify(),
    finerPoints(subsystem),
    variesWith(subsystem, design),
    removeButton(subsystem, ordinal.toLowerCase()),
  );
}

function loopCard(draft, design) {
  const at = (key) => draft.at(key);
  const judging = ["route", "method", "detected_failures"].map(at);
  const limits = ["max_pfd", "max_pfh", "max_spurious_trips_per_year"].map(at);
  const search = design ? ["max_gap", "engine"].map(at) : [];
  return card(
    design ? "What the loop must meet" : "The loop",
    at("subsystems"),
    fields(
      targetField(draft),
      chosen(at("mode"), MODES),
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
        quantity(limits[1], "failureRate", "any"),
        quantity(limits[2], "perYear", "any", "In a year."),
      ),
    ),
    fold(
      "Architecture route, method and detected failures",
      judging,
      fields(
        chosen(judging[0], ROUTES, "It needs each device’s type."),
        chosen(judging[1], METHODS),
        wide(chosen(judging[2], REACTIONS, "Usually an alarm in low demand, and a trip in high.")),
      ),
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
    questionButtons(bench, QUESTIONS, (kind) => ask(bench, kind)),
    loopCard(draft, design),
    subsystems.members.map((each) => subsystemCard(each, design)),
    addButton(subsystems, "Add a subsystem", () => newSubsystem(bench.kind)),
  ];
}
