// The controls that say how a parts list is to be read, where the service's own reading is wrong.
//
// A `reading` is `{files, options, again()}`. A `source` is "file", "rates" for the first table
// of rates, or "later_rates.2" for the second.

import { button, field, h, select } from "../lib/dom.js";
import { without } from "../lib/place.js";

const RATE_UNITS = {
  per_hour: "per hour",
  per_year: "per year",
  fit: "FIT",
  fpmh: "per million h",
};
const MENUS = [
  ["Decimal mark", "decimal", { ".": "point: 1.5", ",": "comma: 1,5" }],
  ["Unit of rates", "rate_unit", RATE_UNITS],
  ["Unit of MTBF", "mtbf_unit", { hours: "hours", days: "days", years: "years" }],
  ["Indented rows", "indents", { assemblies: "are parts of an assembly", ignored: "mean nothing" }],
  ["Blank positions", "blanks", { above: "mean the one above", empty: "are empty" }],
  ["A failure mode's rate", "mode_rates", { part: "is the whole part's", mode: "is its own" }],
  [
    "A part's stock in several rows",
    "repeated_stock",
    { once: "counts once", added: "adds up", shelves: "is a shelf to a row" },
  ],
  ["Quantities", "quantities", { per_assembly: "are per assembly", totals: "are totals" }],
  ["A quantity of 3 m", "measured", { per_measure: "is 3 units", one_piece: "is one piece" }],
  ["The file's totals", "totals", { ignored: "are not checked" }],
];
const BOXES = [
  ["Sheet", "sheet"],
  ["Header row", "header_row"],
  ["Systems that it is for", "for_systems"],
  ["Between cells", "separator"],
  ["Encoding", "encoding"],
];
const JOINS = [
  ["Column that both share", "join_on"],
  ["Its name in the second", "rates_join_on"],
];
const ROWS = { ignored: "Rows to leave out", part: "Rows that are parts" };

const sourceOf = (index) => (index ? `later_rates.${index + 1}` : "rates");

export const optionsOf = ({ options }, source) =>
  source === "file" ? options : source.split(".").reduce((held, key) => (held[key] ??= {}), options);

export const fileOf = ({ files }, source) =>
  source === "file" ? files.file : files.rates.find((_, index) => sourceOf(index) === source);

export const ratesOf = ({ files }) => files.rates.map(({ name }) => name).join(", then ");

function tableSettings(reading, source, boxes, menus = []) {
  const chosen = optionsOf(reading, source);
  const storing =
    (key) =>
    ({ target: { value } }) => {
      const isCount = ["header_row", "for_systems"].includes(key) && /^\d+$/.test(value.trim());
      chosen[key] = isCount ? Number(value) : value || undefined;
      reading.again();
    };
  const box = ([label, key]) =>
    field(
      label,
      h("input", { value: chosen[key] ?? "", placeholder: "as found", onchange: storing(key) }),
    );
  const menu = ([label, key, choices]) =>
    field(
      label,
      select({ "": "as found", ...choices }, chosen[key] ?? "", { onchange: storing(key) }),
    );
  return [menus.map(menu), boxes.map(box)];
}

function rowFields(reading, source) {
  const chosen = optionsOf(reading, source);
  const entries = () => Object.entries(chosen.rows ?? {});
  return Object.entries(ROWS).map(([kind, label]) => {
    function onchange({ target }) {
      const typed = target.value
        .replace(/\s*[-–]\s*/g, "-")
        .split(/[\s,;]+/)
        .filter(Boolean);
      const others = entries().filter(([, each]) => each !== kind);
      chosen.rows = Object.fromEntries([...others, ...typed.map((rows) => [rows, kind])]);
      reading.again();
    }
    const value = entries()
      .filter(([, each]) => each === kind)
      .map(([rows]) => rows)
      .join(", ");
    return field(label, h("input", { value, placeholder: "such as 7, 12-15", onchange }));
  });
}

/** `onFiles()` hears that the tables of rates have changed. */
export function importSettings(reading, onFiles) {
  const { files } = reading;
  const all = (source) =>
    h(
      "div",
      { class: "fields" },
      tableSettings(reading, source, BOXES, MENUS),
      rowFields(reading, source),
    );
  /** Each table keeps its own answers, wherever it moves. */
  function arrange(tables) {
    const { rates, later_rates: later, join_on: ours, rates_join_on: theirs } = reading.options;
    const answers = [{ ...rates, join_on: ours, rates_join_on: theirs }];
    for (const [number, each] of Object.entries(later ?? {})) answers[number - 1] = each;
    const [first = {}, ...rest] = tables.map((file) => answers[files.rates.indexOf(file)] ?? {});
    Object.assign(reading.options, {
      join_on: first.join_on,
      rates_join_on: first.rates_join_on,
      rates: without(first, ["join_on", "rates_join_on"]),
      later_rates: Object.fromEntries(rest.map((each, index) => [index + 2, each])),
    });
    files.rates = tables;
    onFiles();
  }
  function table(file, index) {
    const others = files.rates.toSpliced(index, 1);
    const link = (text, tables) => button(text, () => arrange(tables), { class: "link" });
    return [
      h(
        "div",
        { class: "actions" },
        h("h3", {}, file.name),
        index > 0 && link("Put it first", [file, ...others]),
        link("Remove it", others),
      ),
      all(sourceOf(index)),
      h("div", { class: "fields" }, tableSettings(reading, index ? sourceOf(index) : "file", JOINS)),
    ];
  }
  const onchange = ({ target }) => arrange([...files.rates, ...target.files]);
  return [
    all("file"),
    field(
      "Add a file of rates and costs",
      h("input", { type: "file", multiple: true, onchange }),
      "the first file that has a part counts",
    ),
    files.rates.map(table),
  ];
}
