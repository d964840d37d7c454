// How a block or an element is run, repaired, resupplied and renewed: the controls, which are cells
// of a table too, and the pools of crews.

import { field, fill, h, wide } from "../lib/dom.js";
import { flag, fold, listInput, quantityInput, textInput } from "../lib/fields.js";
import { given, own, unread } from "../lib/place.js";
import { labelOf } from "../lib/wording.js";

/**
 * By the keys that lead to it: the kind of quantity, the placeholder and the hint. A setting that is
 * `of` a block or an element is of no other. One that is `always` counts without repair too.
 */
const SETTINGS = {
  "delay_hours": { kind: "hours", placeholder: "none", hint: "before each repair" },
  "resupply_hours": { kind: "leadTime", placeholder: "none", hint: "of the unit to be fitted" },
  "stock": { kind: "count", placeholder: "0", of: "block" },
  "max_stock": { kind: "count", placeholder: "0", of: "element" },
  "repair_cost": { kind: "amount", placeholder: "0", hint: "with the new unit" },
  "preventive.at_age_hours": { kind: "hours", intervals: true },
  "preventive.every_hours": { kind: "hours", intervals: true, hint: "by the calendar" },
  "preventive.duration_hours": { kind: "hours" },
  "preventive.cost": { kind: "amount" },
  "preventive.first_hours": { kind: "hours", rare: true, hint: "by the calendar" },
  "duty": { kind: "share", placeholder: "100%", hint: "of the time", always: true },
  "start_reliability": { kind: "share", placeholder: "100%", hint: "when called", always: true },
  "proof_test_hours": { kind: "hours", placeholder: "never", compared: false },
  "first_test_hours": { kind: "hours", placeholder: "one interval", rare: true, compared: false },
  "crew": { placeholder: "its own", hint: "a name that others share", compared: false },
  "repair_sigma": { kind: "amount", placeholder: "exponential", hint: "0 is fixed", rare: true },
};
export const RENEWAL_HELP =
  "List the intervals to try, as in 1 year; 2 years; never. With a renewal's time or cost and no " +
  "interval, some ages are offered.";

/** The settings of a `noun`, which is block or element, each with its `id`, `keys` and `label`. */
export const upkeepOf = (noun) =>
  Object.entries(SETTINGS)
    .filter(([, { of = noun }]) => of === noun)
    .map(([id, each]) => ({
      ...each,
      id,
      keys: id.split("."),
      label: labelOf(id),
      listed: each.intervals && noun === "element",
    }));

export const isSet = ({ keys }, unit) => given(keys.reduce(own, unit));

export function upkeepInput(unit, { keys, kind, placeholder, listed }, attributes) {
  const place = unit.at(...keys);
  const options = { placeholder, ...attributes };
  if (!kind) return textInput(place, options);
  options.prune = keys.length > 1;
  return listed ? listInput(place, kind, { never: true, ...options }) : quantityInput(place, kind, options);
}

/** `inCells` are the ids of the settings that a table shows. */
export function upkeepFields(unit, noun, { repaired, compared, inCells = [] }) {
  const applies = (each) => (repaired || each.always) && !(compared && each.compared === false);
  const settings = upkeepOf(noun).filter(
    (each) => !inCells.includes(each.id) && (applies(each) || isSet(each, unit.value)),
  );
  const one = (each) => {
    const control = field(each.label, upkeepInput(unit, each), each.hint);
    return each.listed ? wide(control) : control;
  };
  const waits = unit.at("preventive", "waits");
  return fold(
    repaired ? "Call-out, shelf, renewal, duty and tests" : "Duty and starts",
    settings.map(({ keys }) => unit.at(...keys)),
    h(
      "div",
      { class: "fields" },
      settings.map(one),
      ((repaired && !compared) || waits.value) &&
        wide(flag("A renewal at an age waits for its partner", waits, { prune: true })),
    ),
    settings.some(({ listed }) => listed) && h("small", {}, RENEWAL_HELP),
  );
}

/** With tests or a calendar, a unit's availability never settles. */
export const hasSchedule = (unit) => given(unit.proof_test_hours ?? unit.preventive?.every_hours);

export const hasUpkeepCost = (unit) =>
  Boolean(unit.repair_cost || unit.preventive?.cost || unit.parts?.some(hasUpkeepCost));

const poolsOf = (units) => [...new Set(units.map(({ crew }) => crew).filter(Boolean))];

/** The pools to send, which are those that the `units` name. */
export function crewPools({ crew_pools: counts }, units) {
  const count = (name) => own(counts, name) ?? unread("", "Say how many crews this pool has.");
  const pools = poolsOf(units).map((name) => [name, count(name)]);
  return pools.length ? Object.fromEntries(pools) : undefined;
}

/** Gives a function that gives a box for each pool that `units()` name. They follow the typing. */
export function poolFields(bench, units) {
  const holder = h("div", { class: "pools" });
  const box = (name) =>
    field(`Crews in ${name}`, quantityInput(bench.draft.at("crew_pools", name), "count"));
  const draw = () => fill(holder, poolsOf(units()).map(box));
  bench.listen((key) => (key === null || key.endsWith("/crew")) && draw());
  return draw;
}
