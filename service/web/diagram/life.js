// The controls for how long a unit lasts: one box that takes a rate, an MTBF, a probability or
// the failures seen in service as people write them, or the parameters of a law of ageing.

import { field, select, wide } from "../lib/dom.js";
import { quantityInput, readInput } from "../lib/fields.js";
import { editable } from "../lib/numbers.js";
import { given, unread, unreadText } from "../lib/place.js";
import { LIFE_KEYS, read, writeLife } from "../lib/units.js";

const SHAPE_AND_SCALE = { shape: ["Shape", "amount"], scale_hours: ["Scale", "hours"] };
export const LAWS = {
  weibull: { name: "Weibull", takes: SHAPE_AND_SCALE },
  gamma: { name: "Gamma", takes: SHAPE_AND_SCALE },
  lognormal: {
    name: "Lognormal",
    takes: { median_hours: ["Median", "hours"], sigma: ["Sigma", "amount"] },
  },
};
/** Where a parameter may stand for the figure, nothing typed says which figure it is. */
const FIGURES = {
  reliability: ["Reliability", "share"],
  unreliability: ["Unreliability", "share"],
  failure_rate: ["Failure rate", "failureRate"],
  fit: ["Rate in FIT", "amount"],
  fpmh: ["Rate per million h", "amount"],
  mtbf_hours: ["MTBF", "hours"],
};
export const ALL_LIFE_KEYS = [...LIFE_KEYS, ...Object.keys(LAWS)];
export const LIFE_LABEL = "Failure rate or MTBF";

export const lifeKeyOf = (unit) => ALL_LIFE_KEYS.find((key) => given(unit?.[key]));

/** For use inside `bench.change`. `answer` is from `read("life", text)`. */
export function storeLife(unit, { key = "failure_rate", value, question, choices }, text) {
  for (const each of ALL_LIFE_KEYS) unit.at(each).store(undefined);
  unit.at(key).store(question ? unread(text, question, choices) : value);
}

const BARE = /^[\d.,]+(e[+-]?\d+)?\s*%?$/i;

/** A bare number is a probability where it replaces one, or fills a blank event of a fault tree. */
function readLife(text, key, tree) {
  const figure = text.trim();
  if (!BARE.test(figure)) return read("life", text);
  if (key === "reliability" && tree) {
    const texts = ["unreliability", "reliability"].map((word) => `${word} ${figure}`);
    return {
      question: "Which is it?",
      choices: texts.map((each) => ({ label: each, text: each })),
    };
  }
  const meant = key ?? (tree && "unreliability");
  const chance = /reliability$/.test(meant) && read("life", `${meant} ${figure}`);
  return chance?.value <= 1 ? chance : read("life", text);
}

/** Mistakes in any of a unit's lives show here, so it bears the unit's own pointer. */
export function lifeInput(unit, attributes) {
  const [key, { tree }] = [lifeKeyOf(unit.value), unit.bench.memory];
  const value = unit.value?.[key];
  const written = () => (tree && key === "unreliability" ? editable(value) : writeLife(key, value));
  return readInput({
    pointer: unit.pointer,
    shown: unreadText(value) ?? (key ? written() : ""),
    parse: (text) => readLife(text, value?.question ? undefined : key, tree),
    store: (answer, text) => unit.bench.change(() => storeLife(unit, answer, text), unit.pointer),
    stored: value,
    ...attributes,
  });
}

const lawNames = () => Object.entries(LAWS).map(([key, { name }]) => [key, name]);

function lawSelect(unit, choices, chosen) {
  function onchange({ target: { value: key } }) {
    const blank = LAWS[key] ? { key, value: {} } : key ? { key, question: "Fill this in." } : {};
    unit.bench.change(() => storeLife(unit, blank, ""));
    unit.bench.redraw(key ? unit.at(key).pointer : unit.pointer);
  }
  return select(choices, chosen, { onchange });
}

/** The choice of a law of ageing. It is rare, so it goes with the folded settings. */
export function ageingField(unit) {
  const key = lifeKeyOf(unit.value);
  return field("Ageing", lawSelect(unit, [["", "None"], ...lawNames()], LAWS[key] ? key : ""));
}

const lawFields = (unit, key, options) =>
  Object.entries(LAWS[key].takes).map(([each, [label, kind]]) =>
    field(
      `${LAWS[key].name} ${label.toLowerCase()}`,
      quantityInput(unit.at(key, each), kind, options),
    ),
  );

export function lifeFields(unit) {
  const key = lifeKeyOf(unit.value);
  if (LAWS[key]) return lawFields(unit, key);
  const [label, placeholder] = unit.bench.memory.tree
    ? ["Probability, or failure rate", "0.001, 32 FIT, 5 years"]
    : [LIFE_LABEL, "32 FIT, 5 years, 2 failures in 40 years"];
  return wide(field(label, lifeInput(unit, { placeholder })));
}

/** As `lifeFields`, where a parameter's name may stand for any figure. */
export function parametricLifeFields(unit) {
  const key = lifeKeyOf(unit.value) ?? "reliability";
  const choices = [...Object.entries(FIGURES).map(([each, [name]]) => [each, name]), ...lawNames()];
  const options = { words: true, placeholder: "or a parameter" };
  const [label, kind] = FIGURES[key] ?? [];
  return [
    field("Given as", lawSelect(unit, choices, key)),
    LAWS[key]
      ? lawFields(unit, key, options)
      : field(label, quantityInput(unit.at(key), kind, options)),
  ];
}
