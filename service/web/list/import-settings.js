// The controls that say how a parts list is to be read, where the service's own reading is wrong.
//
// A `reading` is `{files, options, again()}`. A `source` is "file", or "rates" for the second one.

import { api } from "../lib/api.js";
import { button, field, h, select, table } from "../lib/dom.js";
import { capital } from "../lib/wording.js";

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
  ["The file's totals", "totals", { ignored: "are not checked" }],
];
const BOXES = [
  ["Sheet", "sheet"],
  ["Header row", "header_row"],
  ["Between cells", "separator"],
  ["Encoding", "encoding"],
];
const JOINS = [
  ["Column that both share", "join_on"],
  ["Its name in the second", "rates_join_on"],
];
const ROWS = { ignored: "Rows to leave out", part: "Rows that are parts" };
const ROLE_NAMES = {
  mtbf: "MTBF",
  mttr: "Repair time",
  held: "Stock held",
  site_held: "Stock held at a site",
  required: "Must work",
  beta: "Common cause, β",
};

const spaced = (name) => name.replaceAll("_", " ");
const optionsOf = ({ options }, source) => (source === "rates" ? (options.rates ??= {}) : options);
let roles;

/** What a column can be read as, which only the service knows in full. Call it first. */
export async function loadRoles() {
  if (roles) return;
  const { schemas } = (await api("openapi.json")).components;
  const names = schemas.Column.properties.role.enum;
  roles = names.map((role) => [role, ROLE_NAMES[role] ?? capital(spaced(role))]);
}

function tableSettings(reading, source, boxes, menus = []) {
  const chosen = optionsOf(reading, source);
  const storing =
    (key) =>
    ({ target: { value } }) => {
      const isRow = key === "header_row" && /^\d+$/.test(value.trim());
      chosen[key] = isRow ? Number(value) : value || undefined;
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

/** `onFiles()` hears that the second file has changed. */
export function importSettings(reading, onFiles) {
  const { files } = reading;
  const all = (source) =>
    h(
      "div",
      { class: "fields" },
      tableSettings(reading, source, BOXES, MENUS),
      rowFields(reading, source),
    );
  function onchange({ target }) {
    [files.rates] = target.files;
    reading.options.rates = undefined;
    onFiles();
  }
  return [
    all("file"),
    field("A second file, of rates and costs", h("input", { type: "file", onchange })),
    files.rates && [
      h("h3", {}, files.rates.name),
      all("rates"),
      h("div", { class: "fields" }, tableSettings(reading, "file", JOINS)),
    ],
  ];
}

export function columnsTable(reading, columns) {
  function row({ table: source, letter, header, role, unit, samples }) {
    const chosen = optionsOf(reading, source);
    const name = `${source === "rates" ? "Second file, " : ""}${letter}`;
    const control = (key, label) => ({
      "id": `${key}-${source}-${letter}`,
      "aria-label": label,
      async "onchange"({ target: { id, value } }) {
        chosen[key] = { ...chosen[key], [letter]: value.trim() || undefined };
        await reading.again();
        document.getElementById(id)?.focus();
      },
    });
    const typed = chosen.units?.[letter];
    const hasUnit = unit || typed || /rate$|^mt[bt][fr]$|cost$|_time$/.test(role);
    const found = RATE_UNITS[unit] ?? spaced(unit ?? "");
    return [
      `${name}: ${header}`,
      select(
        roles,
        chosen.columns?.[letter] ?? role,
        control("columns", `Column ${name} is read as`),
      ),
      hasUnit &&
        h("input", { value: typed ?? found, ...control("units", `Unit of column ${name}`) }),
      h("span", { class: "muted" }, samples.join(" · ")),
    ];
  }
  const headers = ["Column", "Read as", "Unit", "First cells"];
  return h("div", { class: "reading-table" }, table(headers, columns.map(row)));
}

/** A refusal lists no columns, so one must be named by its letter. */
export function columnByLetter({ options, again }) {
  const [letter, role] = [h("input", { value: "A", size: 3 }), select(roles, "name")];
  function apply() {
    options.columns = { ...options.columns, [letter.value.trim().toUpperCase()]: role.value };
    again();
  }
  return h(
    "div",
    { class: "actions by-letter" },
    field("Read column", letter),
    field("as", role),
    button("Read again", apply),
  );
}
