// Reading a figure for its place in the draft, where more counts than its unit: what the empty box
// stands for, and the currency of the other costs. Answers are those of `read` in units.js.

import { editable } from "./numbers.js";
import { stepsOf } from "./place.js";
import { read, write, YEAR } from "./units.js";

const MOST_REMEMBERED = 20;
const SIGN = /\p{Sc}/u;
/** Placeholders that say that an empty box holds nothing, or sets no limit. */
const NOTHING = /^(any|never|exact|no limit|not needed)$|\bnone$/;

/** These kinds are plain numbers in a request, but may be typed with a unit. */
const AMOUNTS = {
  // As in a parts list, 50% is 50.
  capacity(text, comma) {
    const answer = read("amount", text.replace(/\s*%\s*$/, ""), comma);
    const reading = `${answer.reading}, if capacities and demand are all in %`;
    return text.includes("%") && answer.reading ? { ...answer, reading } : answer;
  },
  perYear(text, comma) {
    const [plain, rate] = ["amount", "rate"].map((kind) => read(kind, text, comma));
    if (!plain.question || plain.choices || rate.value === undefined) return plain;
    const value = Number((rate.value * YEAR).toPrecision(13));
    return { value, reading: `${editable(value)} a year` };
  },
};

export const writeFigure = (kind, value) => write(AMOUNTS[kind] ? "amount" : kind, value);

/** The sign of a currency that is given by its code or its sign. A code may have no other. */
function signOf(currency) {
  if (!/^[a-z]{3}$/i.test(currency)) return currency.match(SIGN)?.[0];
  const style = { style: "currency", currency, currencyDisplay: "narrowSymbol" };
  return (0).toLocaleString("en", style).match(SIGN)?.[0] ?? currency;
}

/** Nothing is converted, so a cost in a second currency is asked about. */
function inOneCurrency({ bench, pointer }, text, answer) {
  const sign = text.match(SIGN)?.[0];
  if (!sign || answer.question) return answer;
  // A few of the costs that were typed with a sign are enough to tell the currency.
  const standsThere = ({ at, value }) =>
    at !== pointer && bench.draft.at(...stepsOf(at)).value === value;
  const signed = (bench.memory.signed ?? []).filter(standsThere).slice(-MOST_REMEMBERED);
  const other = bench.request.currency ?? signed[0]?.sign ?? "";
  if ((signOf(other) ?? sign) !== sign) {
    return {
      question: `The costs are in ${other}, and nothing is converted. Type this one in ${other}.`,
    };
  }
  bench.memory.signed = [...signed, { at: pointer, sign, value: answer.value }];
  return answer;
}

/** `kind` is one of units.js, `capacity` or `perYear`. */
export function readFigure(place, kind, text, { placeholder, decimalComma } = {}) {
  const word = text.trim().toLowerCase();
  const isNone = word === "none";
  if (word && !/\d/.test(word) && word === placeholder) return {};
  if (isNone && NOTHING.test(placeholder))
    return { reading: placeholder.replace(/.*none/, "none") };
  const typed = isNone && kind !== "hours" ? "0" : text;
  const answer = AMOUNTS[kind]?.(typed, decimalComma) ?? read(kind, typed, decimalComma);
  return kind === "amount" ? inOneCurrency(place, typed, answer) : answer;
}
