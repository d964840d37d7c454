// Cells as a spreadsheet copies them: tabs between, and quotes around those with a line break.

export function readCells(text) {
  const rows = [[]];
  const lines = `${text.replace(/\r\n?/g, "\n").replace(/\n+$/, "")}\n`;
  for (const [, quoted, plain, end] of lines.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    rows.at(-1).push((plain ?? quoted.replaceAll('""', '"')).trim());
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

const isFigure = (cell) => /^(mt[bt]f |(un)?reliability |\p{Sc} ?)?[+-]?[.,]?\d/iu.test(cell);

/** What a spreadsheet's cell holds in place of a missing figure. */
const isGap = (cell) => /^(|#.*|n\.?\/?a\.?|tb[acd]|none|unknown|[^\p{L}]+)$/iu.test(cell);

/** Whether the first row names several columns. */
export const hasHeader = ([first, second]) =>
  Boolean(second) && first.length > 1 && !first.some(isFigure) && !first.every(isGap);

/** Whether the first cell of a single column is its header. */
export function isHeaded(rows, { title, look }) {
  const [[first]] = rows;
  if (rows.length < 2 || rows.some((cells) => cells.length > 1)) return false;
  if (look === "name")
    return /^(name|part|item|element|component|description)s?( name)?$/i.test(first);
  return first === title || (!isFigure(first) && !isGap(first));
}

/** The unit that a header gives, as in "Repair (days)" or "Rate per year", but for a currency. */
export function unitIn(header) {
  const [, bracketed, plain] =
    header.match(/[([](.+)[)\]]|\b(per .+|fit|fpmh|hours|days|weeks|months|years)$/i) ?? [];
  const unit = (bracketed ?? plain ?? "")
    .replace(/^1\s*(?=\/)|\p{Sc}|(?!FIT)[A-Z]{3}$/gu, "")
    .trim();
  return /^per (unit|piece|item)$|^each$/i.test(unit) ? "" : unit;
}

export const isBare = (cell) => /^[\d.,]+(e[+-]?\d+)?$/i.test(cell);

/** Where some cell plainly has a decimal comma, 1.234 may mean 1234, and 43,800 may mean 43.8. */
export const hasDecimalComma = (rows) =>
  rows.flat().some((cell) => /^[+-]?(0,\d|[\d.]*,(\d{1,2}|\d{4,})(?![\d,.]))/.test(cell));
