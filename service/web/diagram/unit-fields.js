// The controls that a diagram's block and an allocation's element have in common.

import { field, h, wide } from "../lib/dom.js";
import { addButton, flag, quantityInput, removeButton, textInput } from "../lib/fields.js";

export const STANDBYS = [
  ["hot", "Hot: running"],
  ["warm", "Warm: idling"],
  ["cold", "Cold: switched off"],
];

/** Label, kind of quantity, placeholder and hint, by field. */
const SETTINGS = {
  mttr_hours: ["Repair time", "hours"],
  cost: ["Unit cost", "amount"],
  required: ["Must work", "count", "1"],
  spares: ["Spares", "count", "0"],
  min_spares: ["Fewest spares", "count", "0"],
  max_spares: ["Most spares", "count", "as for all"],
  quantity: ["Quantity", "count", "1", "alike, in series"],
  crews: ["Repair crews", "count", "one a unit"],
  dormant_factor: ["Idle failure rate", "share", null, "share of the working rate"],
  switch_reliability: ["Switch-over succeeds", "share", "100%"],
  beta: ["Common cause, β", "share", "0%", "within this group"],
  capacity: ["Capacity of a unit", "capacity", "none"],
  units: ["Units", "count", "1"],
  max_units: ["Most units", "count", "10"],
};

export const fields = (...content) => h("div", { class: "fields" }, content);

/** With `words`, a parameter's name may stand for a share or a repair time. */
export const settings = (unit, keys, { words } = {}) =>
  keys.filter(Boolean).map((key) => {
    const [label, kind, placeholder, hint] = SETTINGS[key];
    const options = { placeholder, words: words && (kind === "share" || key === "mttr_hours") };
    return field(label, quantityInput(unit.at(key), kind, options), hint);
  });

export const pooledField = (unit) =>
  wide(flag("The positions share their spares", unit.at("pooled")));

export const identityFields = (unit, { numbered = true } = {}) => [
  numbered && field("Part number", textInput(unit.at("part_number"))),
  wide(field("Description", textInput(unit.at("description")))),
];

/**
 * The unlike parts of a unit, each with `partFields(part)`. The first takes over what `moved` names
 * of the unit's own figures, and the last one left hands them back.
 */
export function partList(unit, { text, moved, partFields }) {
  const parts = unit.at("parts");
  const carry = (from, to) => {
    for (const key of moved) {
      to.at(key).store(from.at(key).value);
      from.at(key).store(undefined);
    }
  };
  function begin() {
    unit.bench.change(() => {
      parts.store([{ name: unit.value.name ?? unit.key }, {}]);
      carry(unit, parts.at(0));
    });
    unit.bench.redraw(parts.at(1, "name").pointer);
  }
  function end() {
    unit.bench.change(() => {
      carry(parts.at(0), unit);
      for (const key of ["parts", "mixing"]) unit.at(key).store(undefined);
    });
    unit.bench.redraw(unit.pointer);
  }
  const action = (label, onclick) =>
    h("div", {}, h("button", { type: "button", class: "small", onclick }, label));
  if (!parts.value) return action(text, begin);
  const many = parts.value.length > 1;
  const one = (part) =>
    h(
      "div",
      { "class": "part stack", "role": "group", "aria-label": `Part ${part.key + 1}` },
      fields(
        wide(
          h(
            "div",
            { class: "named" },
            field("Part", textInput(part.at("name"))),
            many && removeButton(part, `part ${part.key + 1}`),
          ),
        ),
        partFields(part),
        identityFields(part),
      ),
    );
  return [
    parts.members.map(one),
    addButton(parts, "Add a part", () => ({})),
    !many && action("Use this part alone", end),
  ];
}
