// The controls for rates that are not known exactly.

import { button, field, fill, h, stylesheet } from "./dom.js";
import { group, quantityInput, readInput, textInput } from "./fields.js";
import { amount } from "./numbers.js";
import { given } from "./place.js";
import { LIFE_KEYS, read, write } from "./units.js";
import { labelOf } from "./wording.js";

stylesheet(new URL("uncertainty.css", import.meta.url));

export const SPREAD_KEYS = ["error_factor", "uncertainty_shape", "varies_with"];
const RATES = ["failure_rate", "fit", "fpmh", "unreliability"];
const FOR_ALL = "error factor for all";
const MOST_NAMED = 8;
/** As in schemas/uncertainty.py. */
const MOST_UNCERTAIN_RATES = 20_000;
const EXACT = "The rates are taken as exact. If they are good to a factor of three, type 3.";

const neverFails = (unit) => unit.reliability === 1 || RATES.some((key) => unit[key] === 0);

export const isUncertain = (unit) =>
  Boolean(unit.error_factor > 1 || unit.uncertainty_shape || unit.field_data) && !neverFails(unit);

/** Whether there is a spread to ask for. Past the service's limit, asking would get no answer. */
export function canBeSampled(lives) {
  const rates = lives.filter(({ unit }) => isUncertain(unit));
  const count = new Set(rates.map(({ unit }) => unit.varies_with ?? unit)).size;
  return count > 0 && count <= MOST_UNCERTAIN_RATES;
}

/** A group's life is its own, or else in each of its parts: `[{name, unit}]`. */
export const livesOf = (name, unit) =>
  unit.parts?.map((part) => ({ name: `${name}: ${part.name ?? "a part"}`, unit: part })) ?? [
    { name, unit },
  ];

/** Why a life cannot take an error factor, if it cannot. */
function obstacle(unit) {
  if (unit.field_data || given(unit.uncertainty_shape)) return "uncertain already";
  if (neverFails(unit)) return "no failures";
  if (given(unit.reliability)) return "a reliability: type its unreliability";
  const ages = unit.weibull || unit.gamma || unit.lognormal;
  return ages || LIFE_KEYS.some((key) => given(unit[key])) ? undefined : "no failure rate yet";
}

/** The request, asking for just those of `wanted`, `{measure: true or false}`, that are true. */
export function withMeasures(request, wanted) {
  const others = (request.measures ?? []).filter((each) => !Object.hasOwn(wanted, each));
  const measures = [...others, ...Object.keys(wanted).filter((each) => wanted[each])];
  return { ...request, measures: measures.length ? measures : undefined };
}

export const errorFactorField = (unit) =>
  field(
    labelOf("error_factor"),
    quantityInput(unit.at("error_factor"), "factor", placeholder(unit)),
  );

const placeholder = ({ value }) => ({ placeholder: value?.field_data ? "from the data" : "exact" });

/** The rarer of a life's settings on its spread. */
export const spreadFields = (unit) => [
  given(unit.at("uncertainty_shape").value) &&
    field(labelOf("uncertainty_shape"), quantityInput(unit.at("uncertainty_shape"), "amount")),
  field(
    labelOf("varies_with"),
    textInput(unit.at("varies_with"), { placeholder: "nothing" }),
    "a label for rates that err together",
  ),
];

export function samplingFields(draft) {
  const setting = (key, kind, text) =>
    field(
      labelOf(key),
      quantityInput(draft.at("sampling", key), kind, { prune: true, placeholder: text }),
    );
  return group(
    "Sampling of uncertain rates, and simulation",
    "The same inputs always give the same answer. Another seed gives a second opinion.",
    h(
      "div",
      { class: "fields" },
      setting("relative_error", "share", "0.3%; simulated, 1%"),
      setting("max_samples", "count", "1,048,576"),
      setting("seed", "count", "0"),
    ),
  );
}

function listed(lives) {
  const names = lives.slice(0, MOST_NAMED).map(({ name }) => name);
  const more = lives.length - MOST_NAMED;
  return names.join(", ") + (more > 0 ? ` and ${amount(more)} more` : "");
}

function store(unit, factor) {
  if (given(factor)) unit.error_factor = factor;
  else delete unit.error_factor;
}

const boxes = new WeakMap();

/**
 * One box that sets the error factor of every life, and a line on how they stand. Put both in a
 * `.fields`. `lives()` gives `[{name, unit}]`; one that is `hidden` is set, but not counted.
 * `whyNot(unit)` keeps a life out, and `onSet()` renews the view's own controls.
 */
export function factorForAll(bench, options) {
  if (!boxes.has(bench)) boxes.set(bench, newFactorForAll(bench, options));
  return boxes.get(bench)();
}

function newFactorForAll(bench, { noun, lives, whyNot = obstacle, onSet }) {
  const [holder, status] = [h("div"), h("p", { class: "spreads", role: "status" })];
  const shown = () => lives().filter(({ hidden }) => !hidden);
  const able = () => lives().filter(({ unit }) => !whyNot(unit));
  const factorOf = ({ unit }) => unit.error_factor;
  // The factors from before this typing began, and the one in the box.
  let before, drawn;

  /** The one factor that all have, or null if they differ. */
  function common() {
    const factors = new Set(able().flatMap((each) => (each.hidden ? [] : [factorOf(each)])));
    return factors.size > 1 ? null : [...factors][0];
  }

  function setAll(factorFor) {
    bench.change(() => {
      for (const { unit } of able()) store(unit, factorFor(unit));
    }, FOR_ALL);
    onSet();
  }

  function take({ value, question }) {
    before ??= new Map(able().map((each) => [each.unit, factorOf(each)]));
    // Emptying the box removes the factor that it showed. Factors that it never showed come back.
    const back = question || (value === undefined && drawn === null);
    setAll((unit) => (back ? before.get(unit) : value));
    if (given(value)) tellOf(value);
    else tell();
  }

  function tellOf(value) {
    const had = ({ unit }) => given(before.get(unit)) && before.get(unit) !== value;
    const replaced = drawn === null ? shown().filter(had) : [];
    function keepTheirs() {
      setAll((unit) => before.get(unit) ?? value);
      onChange();
    }
    function undo() {
      bench.travel(-1);
      bench.redraw();
    }
    tell(
      replaced.length > 0 && [
        ` It replaces the error factor of ${listed(replaced)}. `,
        button("Keep theirs", keepTheirs, { class: "link" }),
      ],
      " ",
      button("Undo this", undo, { class: "link" }),
    );
  }

  /** The lives that the factor in the box does not reach, by reason. */
  function leftAlone(all) {
    const reasons = [...new Set(all.map(({ unit }) => whyNot(unit)))].filter(Boolean);
    const of = (why) => all.filter(({ unit }) => whyNot(unit) === why);
    const groups = reasons.map((why) => `${listed(of(why))} (${why})`);
    return groups.length ? ` Left alone: ${groups.join("; ")}.` : "";
  }

  function tell(...more) {
    const all = shown();
    const count = all.filter(({ unit }) => isUncertain(unit)).length;
    const some = `${amount(count)} of ${amount(all.length)} rates ${count === 1 ? "is" : "are"}`;
    const state = count ? `${count === all.length ? "Every rate is" : some} uncertain.` : EXACT;
    const text = state + (more.length || typeof drawn === "number" ? leftAlone(all) : "");
    // Filling it again would have it read aloud again.
    if (more.length || status.textContent !== text) fill(status, text, more);
  }

  function draw() {
    drawn = common();
    const stored = typeof drawn === "number" ? drawn : undefined;
    const box = readInput({
      shown: write("factor", stored),
      parse: (text) => read("factor", text),
      store: take,
      stored,
      placeholder: drawn === null ? "they differ" : "exact",
    });
    fill(holder, field(`Error factor for all ${noun}`, box));
  }

  function onChange(key) {
    if (key === FOR_ALL) return;
    const now = common();
    // A box whose text is still right is kept, and with it the focus.
    const typed = read("factor", holder.querySelector("input")?.value ?? "").value;
    before = undefined;
    if (!holder.firstChild || now !== (typed ?? (drawn === null ? null : undefined))) draw();
    drawn = now;
    tell();
  }

  bench.listen(onChange);
  return () => {
    onChange();
    return [holder, status];
  };
}
