// Columns for grid.js. A column has a `title`, a `look` for its cells, `fits(value)` of a row, and
// `control(row, attributes)`. It may have `paste(row, text, decimalComma)`; `instead(value)`, the
// words for a row that it does not fit; `bare`, the units that a pasted number may be in; and
// `below`, which puts it on a second line of the rows that it fits.

import { LAWS, LIFE_LABEL, lifeInput, lifeKeyOf, storeLife } from "../diagram/life.js";
import { quantityInput, storeAnswer, textInput } from "../lib/fields.js";
import { readFigure } from "../lib/reading.js";
import { read } from "../lib/units.js";

export const NAME = {
  title: "Name",
  look: "name",
  fits: () => true,
  control: (row, attributes) => textInput(row.at("name"), attributes),
  paste: (row, text) => row.at("name").store(text || undefined),
};

export const LIFE = {
  title: LIFE_LABEL,
  look: "life",
  fits: (unit) => !unit.parts && !LAWS[lifeKeyOf(unit)],
  control: lifeInput,
  paste: (row, text, comma) => storeLife(row, read("life", text, comma), text),
  instead(unit) {
    const names = unit.parts?.map((part) => part.name ?? "?").join(", ");
    return names ? `One of ${names}` : `${LAWS[lifeKeyOf(unit)].name} life`;
  },
  bare: {
    key: "failure_rate",
    noun: "lives",
    units: [
      ["FIT", "# FIT"],
      ["per million h", "# per million h"],
      ["per year", "# per year"],
      ["per hour", "# per hour"],
      ["MTBF, hours", "MTBF # h"],
    ],
  },
};

export const BARE_LEAD_TIMES = {
  key: "resupply_hours",
  noun: "lead times",
  units: ["days", "weeks", "months", "hours"].map((unit) => [unit, `# ${unit}`]),
};

/** `kind` is one of units.js, and `keys` lead from a row to the figure. */
export const figure = (title, kind, keys, more) => ({
  title,
  look: "figure",
  fits: ({ parts }) => !parts,
  control: (row, attributes) =>
    quantityInput(row.at(...keys), kind, { prune: keys.length > 1, ...attributes }),
  paste(row, text, decimalComma) {
    const answer = readFigure(row.at(...keys), kind, text, { decimalComma, ...more });
    storeAnswer(row.at(...keys), answer, text, keys.length > 1);
  },
  ...more,
});
