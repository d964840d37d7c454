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

export const hasHeader = (rows) => rows.length > 1 && rows[0].length > 1 && !rows[0].some(isFigure);

/** Where some cell plainly has a decimal comma, 1.234 may mean 1234, and 43,800 may mean 43.8. */
export const hasDecimalComma = (rows) =>
  rows.flat().some((cell) => /^[+-]?(0,\d|[\d.]*,(\d{1,2}|\d{4,})(?![\d,.]))/.test(cell));
