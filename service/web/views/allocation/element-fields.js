// The controls of one element: all of them beside the diagram, and in the table those without a cell.

import { ageingField, ALL_LIFE_KEYS, LAWS, lifeFields, lifeKeyOf } from "../../diagram/life.js";
import {
  fields,
  identityFields,
  partList,
  pooledField,
  settings,
} from "../../diagram/unit-fields.js";
import { upkeepFields } from "../../diagram/upkeep.js";
import { field, wide } from "../../lib/dom.js";
import { flag, fold, quantityInput, textInput } from "../../lib/fields.js";
import { given } from "../../lib/place.js";
import { errorFactorField, SPREAD_KEYS, spreadFields } from "../../lib/spreads.js";
import { isRepaired } from "./measures.js";
import { resourcesOf, standbyChoice } from "./question.js";

const RARE = ["min_spares", "max_spares", "beta", "pooled", "crews", "capacity", "dormant_factor"];
const OF_A_PRODUCT = ["mttr_hours", "cost", "resources", "part_number", "capacity"];

/** `inCells` names the rarer settings for which the table has a column. */
export function elementFields(element, { inTable, inCells = [] }) {
  const { request, memory } = element.bench;
  const { parts } = element.value;
  const repaired = isRepaired(request);
  const resource = (unit) => (name) =>
    field(name, quantityInput(unit.at("resources", name), "amount", { prune: true }));
  const product = (unit) => [
    lifeFields(unit),
    settings(unit, ["cost", (repaired || given(unit.value.mttr_hours)) && "mttr_hours"]),
    resourcesOf(request, memory).map(resource(unit)),
    errorFactorField(unit),
  ];
  const choices = partList(element, {
    text: "Offer another part for it",
    moved: [...ALL_LIFE_KEYS, ...SPREAD_KEYS, ...OF_A_PRODUCT],
    partFields: (part) => [
      product(part),
      settings(part, ["capacity"]),
      ageingField(part),
      spreadFields(part),
    ],
  });
  const mixing = parts && [choices, flag("One group may mix these parts", element.at("mixing"))];
  const rare = fields(
    inTable && LAWS[lifeKeyOf(element.value)] && lifeFields(element),
    inTable && !repaired && given(element.value.mttr_hours) && settings(element, ["mttr_hours"]),
    settings(element, ["min_spares", "max_spares", "switch_reliability", "dormant_factor", "beta"]),
    settings(element, ["crews", !parts && "capacity", "max_units"]),
    !parts && ageingField(element),
    !parts && [inTable && !inCells.includes("error_factor") && errorFactorField(element), spreadFields(element)],
    field("Tags", textInput(element.at("designators"))),
    identityFields(element, { numbered: !parts }),
    pooledField(element),
    !parts && wide(choices),
  );
  const upkeep = upkeepFields(element, "element", { repaired, inCells });
  if (inTable) return [mixing, rare, upkeep];
  return [
    mixing,
    fields(
      !parts && product(element),
      settings(element, ["required", "quantity"]),
      wide(field("Standby", standbyChoice(element.at("standby"), "As for all"))),
    ),
    upkeep,
    fold(
      "More about this element",
      [...RARE, "uncertainty_shape", "varies_with"].map((key) => element.at(key)),
      rare,
    ),
  ];
}
