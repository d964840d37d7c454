// Numbers as text and back. They read as in the reports: never rounded into a false claim.

const NONE = "–";
const MOST_NINES = 9;

/** Four significant digits. */
export function number(value) {
  if (value === null || value === undefined) return NONE;
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-3 && size < 1e4)) return String(Number(value.toPrecision(4)));
  return value.toExponential(3).replace(/\.?0*e\+?/, "e");
}

/** A cost or a count, with thousands grouped. */
export const amount = (value) =>
  value?.toLocaleString("en-US", { maximumSignificantDigits: 15 }) ?? NONE;

export const money = (cost, { currency }) =>
  [amount(Number(cost.toPrecision(12))), currency].filter(Boolean).join(" ");

/** A share that is not the whole, or not nothing, never shows as such. */
export function percent(share, digits = 3) {
  if (share > 0 && share < 1e-4) return "< 0.01%";
  const shown = Number((100 * share).toPrecision(digits));
  return shown === 100 && share < 1 ? `> ${100 - 10 ** (2 - digits)}%` : `${shown}%`;
}

/** Near 1, the nines and four more digits, rounded down. Pass the complement if it is known. */
export function probability(value, complement) {
  if (value === null || value === undefined) return NONE;
  const rest = complement ?? Number((1 - value).toFixed(16));
  if (value < 0.5 || rest === 0) return number(value);
  const [mantissa, exponent] = rest.toExponential(11).split("e").map(Number);
  const nines = -exponent - 1;
  if (nines > MOST_NINES) return `1 − ${number(rest)}`;
  const scale = 10 ** (nines + 4);
  const steps = Math.ceil(Number((mantissa * 1000).toFixed(8)));
  return String((scale - steps) / scale);
}

/** A number for an input, with every digit. */
export function editable(value) {
  const small = typeof value === "number" && value !== 0 && Math.abs(value) < 1e-3;
  return small ? value.toExponential() : String(value ?? "");
}
