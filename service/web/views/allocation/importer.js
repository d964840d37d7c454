// Reading a parts list through the service. Nothing replaces the table until the user has seen how.

import { api } from "../../lib/api.js";
import { button, field, fill, h, select, table } from "../../lib/dom.js";
import { noteList, problemBox } from "../../lib/mistakes.js";
import { amount } from "../../lib/numbers.js";
import { sourcesOf } from "../../lib/opening.js";
import { capital, plain } from "../../lib/wording.js";

const TYPING_PAUSE_MS = 300;
const MENUS = [
  ["Decimal mark", "decimal", { ".": "Point: 1.5", ",": "Comma: 1,5" }],
  [
    "Unit of rates",
    "rate_unit",
    { per_hour: "Per hour", per_year: "Per year", fit: "FIT", fpmh: "Per million h" },
  ],
  ["Unit of MTBF", "mtbf_unit", { hours: "Hours", days: "Days", years: "Years" }],
  ["Indented rows", "indents", { assemblies: "Are parts of an assembly", ignored: "Mean nothing" }],
  ["Blank positions", "blanks", { above: "Mean the one above", empty: "Are empty" }],
  [
    "A failure mode's rate",
    "mode_rates",
    { part: "Is the whole part's", mode: "Is the mode's own" },
  ],
  ["The file's totals", "totals", { ignored: "Are not checked" }],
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
const ROLE_NAMES = {
  mtbf: "MTBF",
  mttr: "Repair time",
  required: "Must work",
  beta: "Common cause, β",
};

const spaced = (name) => name.replaceAll("_", " ");
let roles;

/** What a column can be read as, which only the service knows in full. */
async function loadRoles() {
  const { schemas } = (await api("openapi.json")).components;
  const names = schemas.Column.properties.role.enum;
  roles = names.map((role) => [role, ROLE_NAMES[role] ?? capital(spaced(role))]);
}

export function importer(bench) {
  const reading = h("div", { "class": "stack", "aria-live": "polite" });
  const [title, settings] = [h("h3"), h("div", { class: "stack" })];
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
  const element = h(
    "section",
    { "class": "card stack", "aria-label": "Import", onkeydown },
    h("div", { class: "actions spread" }, title, button("Close", close, { class: "quiet" })),
    pasted,
    reading,
    h(
      "details",
      {},
      h("summary", {}, "How the list is read, and rates from a second file"),
      settings,
    ),
  );
  let files, options, lastColumns, pause;
  let turn = 0;

  /** Enter settles a box, and must not solve the list that is about to be replaced. */
  function onkeydown(event) {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    event.target.blur();
  }

  function close() {
    turn++;
    clearTimeout(pause);
    element.remove();
  }

  function begin(heading, file, rates) {
    turn++;
    [files, options, lastColumns] = [{ file, rates }, {}, null];
    title.textContent = heading;
    fill(reading);
    drawSettings();
    if (!element.isConnected) bench.notify(element);
  }

  const optionsOf = (source) => (source === "rates" ? (options.rates ??= {}) : options);

  const storing =
    (source, key) =>
    ({ target: { value } }) => {
      const stored = key === "header_row" && /^\d+$/.test(value.trim()) ? Number(value) : value;
      optionsOf(source)[key] = stored || undefined;
      read();
    };
  const box =
    (source) =>
    ([label, key]) =>
      field(
        label,
        h("input", {
          value: optionsOf(source)[key] ?? "",
          placeholder: "as found",
          onchange: storing(source, key),
        }),
      );
  const menu =
    (source) =>
    ([label, key, choices]) =>
      field(
        label,
        select({ "": "As found", ...choices }, optionsOf(source)[key] ?? "", {
          onchange: storing(source, key),
        }),
      );
  const tableSettings = (source) =>
    h("div", { class: "fields" }, MENUS.map(menu(source)), BOXES.map(box(source)));

  function drawSettings() {
    const onchange = ({ target }) => {
      [files.rates] = target.files;
      options.rates = undefined;
      drawSettings();
      read();
    };
    const label = files.rates ? `Rates and costs are from ${files.rates.name}` : "Second file";
    fill(
      settings,
      tableSettings("file"),
      field(label, h("input", { type: "file", onchange })),
      files.rates && [
        tableSettings("rates"),
        h("div", { class: "fields" }, JOINS.map(box("file"))),
      ],
    );
  }

  function setRole(source, letter, role) {
    (optionsOf(source).columns ??= {})[letter] = role;
    return read();
  }

  function columnRow({ table: source, letter, header, role, unit, samples }) {
    const id = `role-${source}-${letter}`;
    const onchange = async ({ target }) => {
      await setRole(source, letter, target.value);
      document.getElementById(id)?.focus();
    };
    const chosen = optionsOf(source).columns?.[letter] ?? role;
    return [
      `${source === "rates" ? "Second file, " : ""}${letter}: ${header}`,
      select(roles, chosen, { id, onchange, "aria-label": `Column ${letter} is read as` }),
      { fit: "FIT", fpmh: "per million h" }[unit] ?? spaced(unit ?? ""),
      h("span", { class: "muted" }, samples.join(" · ")),
    ];
  }

  const columnsTable = (columns) =>
    h(
      "div",
      { class: "reading-table" },
      table(["Column", "Read as", "Unit", "First cells"], columns.map(columnRow)),
    );

  /** A refusal lists no columns, so one must be named by its letter. */
  function columnByLetter() {
    const [letter, role] = [h("input", { value: "A", size: 3 }), select(roles, "name")];
    const apply = () => setRole("file", letter.value.trim().toUpperCase(), role.value);
    return h(
      "div",
      { class: "actions by-letter" },
      field("Read column", letter),
      field("as", role),
      button("Read again", apply),
    );
  }

  function use(imported) {
    close();
    bench.change((request) => {
      // These name the old elements, or what they used.
      for (const key of ["structure", "diagrams", "common_cause"]) delete request[key];
      const { cost } = request.limits ?? {};
      Object.assign(
        request,
        { limits: cost === undefined ? undefined : { cost } },
        imported,
        sourcesOf(Object.values(files)),
      );
    });
    Object.assign(bench.memory, { drawn: false, resources: [] });
    bench.redraw("/elements");
  }

  function accepted({ request, columns, notes, missing }) {
    const { length } = request.elements;
    const these = length === 1 ? "this element" : `these ${amount(length)} elements`;
    const then = missing.length ? ", where you can fill in what is missing." : ".";
    return [
      columnsTable(columns),
      noteList(notes, request),
      h(
        "div",
        { class: "actions" },
        button(`Use ${these}`, () => use(request), { class: "primary" }),
        h("span", { class: "muted" }, `They replace the elements below${then}`),
      ),
    ];
  }

  function asked({ text: question, choices }) {
    const answer = (choice) => () => {
      ({ options } = choice);
      drawSettings();
      read();
    };
    return h(
      "div",
      { "class": "stack warnings", "role": "group", "aria-label": "A question about the list" },
      h("p", {}, plain(question)),
      h(
        "div",
        { class: "actions" },
        choices.map((choice) => button(choice.label, answer(choice))),
      ),
    );
  }

  async function read() {
    const mine = ++turn;
    const body = new FormData();
    for (const [name, file] of Object.entries(files)) if (file) body.append(name, file);
    body.append("options", JSON.stringify(options));
    fill(reading, h("p", { class: "muted" }, "Reading…"));
    const [listed, answer] = await Promise.allSettled([
      roles ?? loadRoles(),
      api("v1/imports/bom", { body }),
    ]);
    if (mine !== turn) return;
    const error = listed.reason ?? answer.reason;
    if (!error) lastColumns = answer.value.columns;
    if (!error) fill(reading, accepted(answer.value));
    else if (error.question) fill(reading, asked(error.question));
    else
      fill(
        reading,
        problemBox(error),
        roles && (lastColumns ? columnsTable(lastColumns) : columnByLetter()),
      );
  }

  function readText(list) {
    begin("Paste a list", new Blob([list]));
    if (list.trim()) read();
  }

  return {
    paste(list = "") {
      text.value = list;
      pasted.hidden = false;
      readText(list);
      text.focus();
    },
    /** A second file is taken for the rates and costs of the first. */
    open([file, rates, ...others]) {
      if (others.length) throw new Error("Open one parts list, or one with its table of rates.");
      pasted.hidden = true;
      begin(rates ? `${file.name}, with rates from ${rates.name}` : file.name, file, rates);
      read();
    },
  };
}
