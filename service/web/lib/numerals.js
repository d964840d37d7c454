// The number at the start of a typed text, in each way that its commas and points can be read.

const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
const NUMERAL =
  /^([+-]?)(\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)(?:(?:e| ?[x×*·] ?10\^)([+-]?\d+))?\s*(.*)$/;

const usesDecimalComma = () => (1.5).toLocaleString(navigator.language).includes(",");

const unraised = (text) =>
  text.replace(
    new RegExp(`[${RAISED}]+`, "g"),
    (run) => `^${[...run].map((each) => "0123456789-"[RAISED.indexOf(each)]).join("")}`,
  );

/** Thousands first, then decimals. The extra zero keeps the latter from being asked about again. */
function readings(digits, decimalComma) {
  const mayGroup = decimalComma ? /^[1-9]\d{0,2}[.,]\d{3}$/ : /^[1-9]\d{0,2},\d{3}$/;
  if (mayGroup.test(digits)) return [digits.replace(/[.,]/, ""), `${digits.replace(",", ".")}0`];
  if (/^\d*[.,]?\d*$/.test(digits)) return [digits.replace(",", ".")];
  if (/^\d{1,3}(,\d{3})+(\.\d*)?$/.test(digits)) return [digits.replaceAll(",", "")];
  if (/^\d{1,3}(\.\d{3})+(,\d+)?$/.test(digits)) {
    return [digits.replaceAll(".", "").replace(",", ".")];
  }
  return [];
}

/**
 * Gives `figures`, as text that `Number` reads, and the `unit` that follows them.
 * `figures.likely` is set where one of two needs no asking: nobody who writes decimals with a
 * point means 43.8 by 43,800.
 */
export function numeralsIn(text, decimalComma = usesDecimalComma()) {
  const plain = unraised(text).replace(/[−–]/g, "-").replace(/\s+/g, " ").replaceAll("’", "'");
  const [, sign, grouped, exponent, unit] = plain.replace(/^10\^/, "1e").match(NUMERAL) ?? [];
  if (!grouped) return {};
  const digits = grouped.replace(/[ ']/g, "");
  const found = readings(digits, decimalComma);
  const figures = (exponent ? found.slice(-1) : found)
    .map((each) => sign + each + (exponent ? `e${exponent}` : ""))
    .filter((each) => Number.isFinite(Number(each)));
  if (figures.length > 1 && !decimalComma && digits.endsWith("0")) figures.likely = figures[0];
  return { figures, unit: unit.replace(/\.$/, "") };
}
