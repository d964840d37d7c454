// The settings of each question.

import { field, h, select, wide } from "../../lib/dom.js";
import { asChoices, card, checkbox, choice, fold, listInput, toggled } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { labelled, quantity, targetField, ticks } from "../safety/parts.js";
import {
  ANALYSIS,
  COMPARISON,
  measureOf,
  MEASURES,
  measuresOf,
  modelsOf,
  needsTimes,
  PFD,
  refit,
  SWEEP,
  valuesAround,
} from "./draft.js";
import { Required } from "./proof-tests.js";
import { groupsOf, templateOf, variablesOf } from "./templates.js";

const MEASURE_LABELS = Object.entries(MEASURES).map(([key, [label]]) => [key, label]);
export const METHODS = { "runge-kutta": "Runge-Kutta", "aggregation": "Aggregation" };

const fields = (...content) => h("div", { class: "fields" }, content);

function groupField(draft, label) {
  const [model] = modelsOf(draft.value, draft.bench.kind);
  const place = draft.at("group");
  const names = groupsOf(model);
  const unset = !names.includes(place.value ?? "down");
  const choices = [...(unset ? [["", "Choose…"]] : []), ...asChoices(names)];
  const control = choice(place, choices, { usual: unset ? "" : "down", reshape: true });
  return field(label, control, templateOf(model)?.groups[place.value ?? "down"]);
}

function timesField(draft) {
  const place = draft.at("times_hours");
  const hint = "A list such as “100 h; 1 year”, or a span such as “0 to 5 years”.";
  return (
    needsTimes(draft.value, draft.bench.kind) &&
    wide(labelled(place, listInput(place, "hours"), hint))
  );
}

function measureTicks(draft) {
  const [place, wanted] = [draft.at("measures"), measuresOf(draft.value)];
  const tick = ([key, label]) =>
    checkbox(
      label,
      wanted.includes(key),
      (on) => place.reshape(toggled(wanted, key, on), place.at(key)),
      {
        "data-pointer": place.at(key).pointer,
        "disabled": wanted.length === 1 && wanted[0] === key,
      },
    );
  return ticks(place, MEASURE_LABELS.map(tick));
}

function secondMethods(draft) {
  const [method, checks] = [draft.at("method"), draft.at("cross_check")];
  const tick = ([key, label]) =>
    checkbox(label, checks.value?.includes(key), (on) =>
      checks.set(toggled(checks.value ?? [], key, on)),
    );
  return fold(
    "A second opinion",
    [method, checks],
    fields(labelled(method, choice(method, { auto: "Automatic", ...METHODS }))),
    ticks(checks, Object.entries(METHODS).map(tick)),
  );
}

function measureField(draft) {
  const { bench } = draft;
  const place = draft.at("measure");
  function onchange({ target }) {
    bench.change((request) => {
      // A limit on a probability says nothing of a time.
      if (MEASURES[target.value][1] !== MEASURES[measureOf(request)][1]) delete request.threshold;
      place.store(target.value);
    });
    bench.redraw(place.pointer);
  }
  return wide(labelled(place, choice(place, MEASURE_LABELS, { onchange })));
}

function variedFields(draft, variables) {
  const { bench } = draft;
  const over = draft.at("over");
  const names = Object.keys(over.value ?? {});
  if (!variables.size && !names.length) {
    const text = "To vary a rate, write it as a formula with a parameter.";
    return h("p", { "class": "muted", "data-pointer": over.pointer }, text);
  }
  function slot(name, index) {
    const pointer = index ? "/also" : over.pointer;
    function onchange({ target: { value } }) {
      const fresh = value ? [[value, valuesAround(variables.get(value))]] : [];
      const entries = Object.entries(over.value ?? {}).toSpliced(index, 1, ...fresh);
      bench.change(() => {
        over.store(Object.fromEntries(entries));
        refit(bench);
      });
      bench.redraw(pointer);
    }
    const { label = name, kind = "figure" } = variables.get(name) ?? {};
    const others = [...variables].filter(([each]) => !names.includes(each));
    const choices = [
      ...(name && !index && bench.kind === SWEEP ? [] : [["", "Nothing"]]),
      ...(name ? [[name, label]] : []),
      ...others.map(([each, variable]) => [each, variable.label]),
    ];
    const chooser = select(choices, name ?? "", { onchange, "data-pointer": pointer });
    return fields(
      wide(field(index ? "Also vary" : "Vary", chooser)),
      name && wide(field(`Values of ${label}`, listInput(new Required(over.at(name)), kind))),
    );
  }
  return [...names, undefined].slice(0, 2).map(slot);
}

function limitFields(draft, variables) {
  const [threshold, solved] = [draft.at("threshold"), draft.at("solve_for")];
  const [, kind] = MEASURES[measureOf(draft.value)];
  const names = Object.keys(draft.value.over ?? {});
  const choices = names.map((name) => [name, variables.get(name)?.label ?? name]);
  const limit = quantity(threshold, kind, "none", kind === "share" && "SIL 3 ends at 0.001.");
  limit.addEventListener("input", () => {
    solved.store(solved.value ?? names[0]);
    draft.bench.tell();
  });
  return fields(limit, names.length > 1 && wide(labelled(solved, choice(solved, choices))));
}

const grid = (draft, variables) => [
  fields(measureField(draft), groupField(draft, "Of the group"), timesField(draft)),
  variedFields(draft, variables),
];

const SETTINGS = {
  [PFD]: (draft) =>
    fields(
      quantity(draft.at("horizon_hours"), "hours", "e.g. 10 years", "The time to average over."),
      targetField(draft),
      groupField(draft, "A demand fails in"),
    ),
  [ANALYSIS]: (draft) => [
    measureTicks(draft),
    needsTimes(draft.value, ANALYSIS) && [fields(timesField(draft)), secondMethods(draft)],
  ],
  [SWEEP]: (draft, variables) => [grid(draft, variables), limitFields(draft, variables)],
  [COMPARISON]: grid,
};

export function questionCard(draft) {
  const { kind } = draft.bench;
  const untested = kind !== PFD && draft.value.proof_tests?.length > 0;
  return card(
    "The question",
    null,
    untested &&
      h("p", { class: "warnings" }, "Your proof tests are left out: only “PFD and SIL” has them."),
    SETTINGS[kind](draft, variablesOf(...modelsOf(draft.value, kind))),
    fold("More settings", jobPlaces(draft), jobSettings(draft)),
  );
}
