// The controls of a block whose spares are chosen: in a diagram, or in a comparison.

import { field, wide } from "../lib/dom.js";
import { choice, fold } from "../lib/fields.js";
import { given } from "../lib/place.js";
import { errorFactorField, SPREAD_KEYS, spreadFields } from "../lib/spreads.js";
import { ageingField, ALL_LIFE_KEYS, lifeFields, parametricLifeFields } from "./life.js";
import {
  fields,
  identityFields,
  partList,
  pooledField,
  settings,
  STANDBYS,
} from "./unit-fields.js";
import { upkeepFields } from "./upkeep.js";

const RARE = ["quantity", "pooled", "crews", "beta", "capacity"];

/** A comparison is `parametric`, and asks about repair only if it is `repaired`. */
export function blockFields(block, { parametric, repaired = !parametric } = {}) {
  const { parts, standby = "hot" } = block.value ?? {};
  const has = (key) => given(block.at(key).value);
  const some = (unit, ...keys) => settings(unit, keys, { words: parametric });
  const life = (unit) => (parametric ? parametricLifeFields(unit) : lifeFields(unit));
  const factor = (unit) => !parametric && errorFactorField(unit);
  const repair = (unit) => (repaired || given(unit.value?.mttr_hours)) && "mttr_hours";
  const kind = choice(block.at("standby"), STANDBYS, { reshape: true });
  const mix = partList(block, {
    text: "Mix unlike units",
    moved: [...ALL_LIFE_KEYS, ...SPREAD_KEYS, "mttr_hours", "capacity", "part_number"],
    partFields: (part) => [
      life(part),
      some(part, repair(part), "units", "capacity"),
      factor(part),
      !parametric && [ageingField(part), spreadFields(part)],
    ],
  });
  return [
    parts && mix,
    fields(
      !parts && [life(block), some(block, repair(block)), factor(block)],
      some(block, "required", (!parts || has("spares")) && "spares"),
      (!parts || has("standby")) && field("Standby", kind),
      some(
        block,
        (standby === "warm" || has("dormant_factor")) && "dormant_factor",
        (standby !== "hot" || has("switch_reliability")) && "switch_reliability",
      ),
    ),
    upkeepFields(block, "block", { repaired, compared: parametric }),
    fold(
      "More about this block",
      [...RARE, "uncertainty_shape", "varies_with"].map((key) => block.at(key)),
      fields(
        some(block, "quantity", "beta"),
        pooledField(block),
        some(block, (repaired || has("crews")) && "crews"),
        !parametric && !parts && [ageingField(block), spreadFields(block)],
        !parts && some(block, "capacity", "units"),
        identityFields(block, { numbered: !parts }),
        !parts && wide(mix),
      ),
    ),
  ];
}
