// A table as the service read it, with a control on each row and column that corrects the reading.
//
// A `reading` is `{files, options, roles, counted, again()}`, and a `table` is one of an answer's `tables`.

import { api } from "../lib/api.js";
import { button, field, h, select } from "../lib/dom.js";
import { amount } from "../lib/numbers.js";
import { capital, plain } from "../lib/wording.js";
import { fileOf, optionsOf } from "./import-settings.js";

const PAGE_ROWS = 100;
const ROLE_NAMES = {
  mtbf: "MTBF",
  mttr: "Repair time",
  held: "Stock held",
  site_held: "Stock held at a site",
  call_out: "Call-out",
  max_stock: "Most on the shelf",
  renewal_age: "Renew at age",
  renewal_interval: "Renew every, by the calendar",
  proof_test: "Proof test every",
  crew: "Shared crew",
  required: "Must work",
  beta: "Common cause, β",
};
const FOUND = { title: "Title", header: "Header", ignored: "Left out" };
const ENCODINGS = {
  "utf-8": "Unicode, UTF-8",
  "cp1252": "Western European",
  "cp1250": "Central European",
  "cp1251": "Cyrillic",
  "cp1253": "Greek",
  "cp1254": "Turkish",
  "cp1257": "Baltic",
  "cp850": "Western, DOS",
  "mac_roman": "Western, Mac",
  "cp932": "Japanese",
  "gb18030": "Chinese, simplified",
  "cp950": "Chinese, traditional",
  "cp949": "Korean",
};
let roles;

/** Fetches what a column can be read as, which only the service knows in full. */
export async function loadRoles() {
  if (roles) return roles;
  const { schemas } = (await api("openapi.json")).components;
  const names = schemas.Column.properties.role.enum;
  roles = names.map((role) => [role, ROLE_NAMES[role] ?? capital(role.replaceAll("_", " "))]);
  return roles;
}

/** `asked` are the numbers of the rows that a question is about. */
export function readTable(reading, table, asked = []) {
  const chosen = optionsOf(reading, table.table);
  const later = table.table.split(".")[1];
  const second = { file: "", rates: "Second file, " }[table.table] ?? `Rates ${later}, `;

  /** Gives the attributes of a control that stores its value, and reads the list again. */
  const control = (id, label, store) => ({
    "id": `read-${table.table}-${id}`,
    "aria-label": label,
    async "onchange"({ target }) {
      const { scrollLeft, scrollTop } = scroller;
      store(target.value.trim() || undefined);
      await reading.again();
      document.getElementById(scroller.id)?.scrollTo(scrollLeft, scrollTop);
      document.getElementById(target.id)?.focus({ preventScroll: true });
    },
  });
  const entry = (option, key) => (value) => (chosen[option] = { ...chosen[option], [key]: value });

  /** The answers about rows and columns do not hold for another header or worksheet. */
  function restart(options) {
    for (const option of ["header_row", "rows", "columns", "units"]) delete chosen[option];
    Object.assign(chosen, options);
  }

  function columnHead({ letter, role, unit }) {
    const key = table.columns.some(({ header }) => header === letter) ? `column ${letter}` : letter;
    const [name, typed] = [second + letter, chosen.units?.[key]];
    const hasUnit = unit || typed || /rate$|^mt[bt][fr]$|cost$|_time$|^age/.test(role);
    return h(
      "th",
      { scope: "col" },
      letter,
      select(
        reading.roles,
        chosen.columns?.[key] ?? role,
        control(`role-${letter}`, `Column ${name} is read as`, entry("columns", key)),
      ),
      hasUnit &&
        h("input", {
          value: typed ?? unit ?? "",
          placeholder: "unit",
          ...control(`unit-${letter}`, `Unit of column ${name}`, entry("units", key)),
        }),
    );
  }

  function rowOf({ row, read_as: kind, reason, cells }, index) {
    const said = chosen.rows?.[row];
    const isAbove = kind === "title" || kind === "header";
    const choices = [
      ["", said ? "As found" : (FOUND[kind] ?? reading.counted)],
      ...(isAbove ? [] : Object.entries({ part: "Count it", ignored: "Leave it out" })),
      kind === "header" ? ["none", "No header"] : ["header", "The header"],
    ];
    const store = (value) =>
      value === "header" || value === "none"
        ? restart({ header_row: value === "none" ? 0 : row })
        : entry("rows", row)(value);
    const isAfterGap = index > 0 && row - table.rows[index - 1].row > 1;
    const looks = [kind, asked.includes(row) && "asked", isAfterGap && "gap"];
    return h(
      "tr",
      { class: looks.filter(Boolean).join(" ") },
      h(
        "th",
        { scope: "row" },
        h("span", {}, String(row)),
        select(choices, said ?? "", control(`row-${row}`, `${second}Row ${row} is`, store)),
        reason && h("small", {}, plain(reason)),
      ),
      table.columns.map(({ role }, column) =>
        h("td", { class: role === "ignored" && "unread" }, cells[column]),
      ),
    );
  }

  function pages() {
    const starts = (chosen.show_from_row ?? 1) > 1;
    const shown = table.rows.filter(({ row }) => row >= (chosen.show_from_row ?? 1));
    const turn = (text, from) =>
      button(text, () => {
        chosen.show_from_row = Math.max(1, from);
        reading.again();
      });
    return [
      h("span", { class: "muted" }, `${table.rows.length} of ${amount(table.row_count)} rows`),
      starts && turn("Earlier rows", chosen.show_from_row - PAGE_ROWS),
      shown.length > PAGE_ROWS && turn("Later rows", shown[PAGE_ROWS - 1].row + 1),
    ];
  }

  const scroller = h(
    "div",
    { id: `read-${table.table}`, class: "scroll read-table", tabindex: 0 },
    h(
      "table",
      { "aria-label": `${second}The table as it was read` },
      h("thead", {}, h("tr", {}, h("th", {}, "Row"), table.columns.map(columnHead))),
      h("tbody", {}, table.rows.map(rowOf)),
    ),
  );
  requestAnimationFrame(() => {
    const row = scroller.querySelector(".asked");
    if (row) scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
  });
  const menu = (label, choices, value, store) =>
    field(second + label, select(choices, value, control(label, undefined, store)));
  const sheets = table.sheets.map((name) => [name, name]);
  const encoding = table.encoding in ENCODINGS && table.encoding;
  return [
    h(
      "div",
      { class: "actions read-tools" },
      sheets.length > 1 && menu("Worksheet", sheets, table.sheet, (sheet) => restart({ sheet })),
      encoding &&
        fileOf(reading, table.table) instanceof File &&
        menu("Letters are", ENCODINGS, encoding, (name) => (chosen.encoding = name)),
      table.rows.length < table.row_count && pages(),
    ),
    table.rows.length > 0 && scroller,
  ];
}
