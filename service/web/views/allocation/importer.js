// Reading a parts list through the service. Nothing replaces the table until the user has seen how.

import { api } from "../../lib/api.js";
import { button, field, fill, h, select, table } from "../../lib/dom.js";
import { problemBox } from "../../lib/mistakes.js";
import { amount, parseNumber } from "../../lib/numbers.js";
import { assign } from "./draft.js";

const words = (names) =>
  Object.fromEntries(names.split(" ").map((name) => [name, name.replaceAll("_", " ")]));
const ROLES = {
  ...words(
    "ignored name part_number description position designators quantity level item parent " +
      "failure_rate mtbf reliability unreliability mttr cost resource standby required " +
      "min_spares max_spares switch_reliability dormant_factor beta mixing fitted not_fitted",
  ),
  mtbf: "MTBF",
  mttr: "MTTR",
};
const CHOICES = [
  ["Decimal mark", "decimal", { ".": "point: 1.5", ",": "comma: 1,5" }],
  ["Unit of rates", "rate_unit", { ...words("per_hour per_year"), fit: "FIT", fpmh: "per 10⁶ h" }],
  ["Unit of MTBF", "mtbf_unit", words("hours days years")],
];
const TYPING_PAUSE_MS = 300;

export function importer(onElements) {
  const reading = h("div", { "class": "stack", "aria-live": "polite" });
  const settings = h("div", { class: "stack" });
  const text = h("textarea", {
    rows: 5,
    wrap: "off",
    placeholder: "Name\tFailure rate (1/h)\tCost\nPump\t2e-6\t25",
    oninput() {
      fill(reading);
      clearTimeout(pause);
      pause = setTimeout(() => readText(text.value), TYPING_PAUSE_MS);
    },
  });
  const pasted = field("Paste the cells, with their header row", text);
  const title = h("h3");
  const element = h(
    "section",
    { "class": "card stack", "hidden": true, "aria-label": "Import" },
    h("div", { class: "actions spread" }, title, button("Close", close, { class: "quiet" })),
    pasted,
    settings,
    reading,
  );
  let files, options, lastColumns, pause;
  let turn = 0;

  function close() {
    turn++;
    clearTimeout(pause);
    element.hidden = true;
  }

  function begin(heading, file) {
    turn++;
    files = { file };
    lastColumns = null;
    options = { columns: {}, rates: { columns: {} } };
    title.textContent = heading;
    element.hidden = false;
    fill(reading);
    fill(settings);
  }

  const optionsOf = (source) => (source === "rates" ? options.rates : options);

  function tableSettings(source) {
    const chosen = optionsOf(source);
    const storing =
      (key, parse = String) =>
      ({ target }) => {
        assign(chosen, key, parse(target.value));
        read();
      };
    const typed = (label, key, parse) =>
      field(
        label,
        h("input", {
          value: chosen[key] ?? "",
          placeholder: "detect",
          onchange: storing(key, parse),
        }),
      );
    return h(
      "div",
      { class: "fields" },
      CHOICES.map(([label, key, choices]) =>
        field(
          label,
          select({ "": "detect", ...choices }, chosen[key] ?? "", { onchange: storing(key) }),
        ),
      ),
      typed("Header row", "header_row", parseNumber),
      files[source] instanceof File && typed("Sheet", "sheet"),
    );
  }

  function drawSettings() {
    const onchange = ({ target }) => {
      assign(files, "rates", target.files[0]);
      options.rates = { columns: {} };
      drawSettings();
      read();
    };
    fill(
      settings,
      tableSettings("file"),
      h(
        "details",
        { open: Boolean(files.rates) },
        h(
          "summary",
          {},
          files.rates ? `Rates from ${files.rates.name}` : "Rates or costs are in a second file",
        ),
        h(
          "div",
          { class: "stack" },
          field("Second file", h("input", { type: "file", onchange })),
          files.rates && tableSettings("rates"),
        ),
      ),
    );
  }

  function columnRow({ table: source, letter, header, role, unit, samples }) {
    const id = `role-${source}-${letter}`;
    const onchange = async ({ target }) => {
      optionsOf(source).columns[letter] = target.value;
      await read();
      document.getElementById(id)?.focus();
    };
    return [
      `${source === "rates" ? "Second file, " : ""}${letter}: ${header}`,
      select(ROLES, optionsOf(source).columns[letter] ?? role, {
        id,
        onchange,
        "aria-label": `Column ${letter} is read as`,
      }),
      unit?.replaceAll("_", " "),
      h("span", { class: "muted" }, samples.join(" · ")),
    ];
  }

  const columnsTable = (columns) =>
    table(["Column", "Read as", "Unit", "First cells"], columns.map(columnRow));

  /** A refusal lists no columns, so one must be named by its letter. */
  function columnByLetter() {
    const [letter, role] = [h("input", { value: "A", size: 3 }), select(ROLES, "name")];
    const apply = () => {
      options.columns[letter.value.trim().toUpperCase()] = role.value;
      read();
    };
    return h(
      "div",
      { class: "actions by-letter" },
      field("Read column", letter),
      field("as", role),
      button("Read again", apply),
    );
  }

  function accepted({ request: { elements }, columns, notes, missing }) {
    const use = () => {
      close();
      onElements(elements);
    };
    const these =
      elements.length === 1 ? "this element" : `these ${amount(elements.length)} elements`;
    return [
      columnsTable(columns),
      notes.length > 0 &&
        h(
          "ul",
          { class: "warnings" },
          notes.map((note) => h("li", {}, note)),
        ),
      h(
        "div",
        { class: "actions" },
        button(`Use ${these}`, use, { class: "primary" }),
        h(
          "span",
          { class: "muted" },
          "They replace the table below",
          missing.length ? ", where you can fill in what is missing." : ".",
        ),
      ),
    ];
  }

  async function read() {
    const mine = ++turn;
    const body = new FormData();
    for (const [name, file] of Object.entries(files)) body.append(name, file);
    body.append("options", JSON.stringify(options));
    fill(reading, h("p", { class: "muted" }, "Reading…"));
    try {
      const answer = await api("v1/imports/bom", { body });
      if (mine !== turn) return;
      lastColumns = answer.columns;
      fill(reading, accepted(answer));
    } catch (error) {
      if (mine !== turn) return;
      fill(reading, problemBox(error), lastColumns ? columnsTable(lastColumns) : columnByLetter());
    }
  }

  function readText(list) {
    begin("Paste a list", new Blob([list]));
    if (!list.trim()) return;
    drawSettings();
    read();
  }

  return {
    element,
    paste(list = "") {
      text.value = list;
      pasted.hidden = false;
      readText(list);
      text.focus();
    },
    open(file) {
      pasted.hidden = true;
      begin(file.name, file);
      drawSettings();
      read();
    },
  };
}
