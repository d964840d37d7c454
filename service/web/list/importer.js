// Reading a list through the service. Nothing replaces the table until the user has seen how.
//
//   importer(bench, {
//     key: "elements", noun: "element",   // the request's list, and one of its rows
//     sample: "Name\tCost\nPump\t25",     // shown in the empty box
//     options: () => ({}),                // optional: sent with every reading
//     forget: (request) => {},            // optional: drops what names the old rows
//     adopt: (request) => {},             // optional: adds what the new rows name
//     mend: (reading, missing, question) => nodes,  // optional: controls that fill the list's gaps
//     count: (request) => number,         // optional: how many rows, if `key` is no list
//     onUsed: () => {},                   // optional: runs once the rows are in the draft
//     source: PARTS_LIST,                 // optional: another kind of list, described as this is
//   });

import { api, call } from "../lib/api.js";
import { button, field, fill, h } from "../lib/dom.js";
import { noteList, problemBox } from "../lib/mistakes.js";
import { amount } from "../lib/numbers.js";
import { sourcesOf } from "../lib/opening.js";
import { save } from "../lib/result.js";
import { plain } from "../lib/wording.js";
import { importSettings, ratesOf } from "./import-settings.js";
import { profileKeeper, profileMenu } from "./profiles.js";
import { loadRoles, readTable } from "./read-table.js";

const TYPING_PAUSE_MS = 300;
const CURRENCY = /^([A-Z]{3}|\p{Sc})$/u;

const PARTS_LIST = {
  route: "v1/imports/bom",
  roles: loadRoles,
  counted: "Part",
  summary: "How the list is read, and rates from other files",
  settings: importSettings,
};

export function importer(bench, view) {
  const { key, noun, sample, options, forget, adopt, mend, onUsed, source = PARTS_LIST } = view;
  const { count = (request) => request[key].length } = view;
  const ofParts = source === PARTS_LIST;
  const output = h("div", { "class": "stack", "aria-live": "polite" });
  const [title, profiles, settings] = [h("h3"), h("div"), h("div", { class: "stack" })];
  const text = h("textarea", {
    rows: 5,
    wrap: "off",
    placeholder: sample,
    oninput() {
      fill(output);
      clearTimeout(pause);
      pause = setTimeout(() => readText(text.value), TYPING_PAUSE_MS);
    },
  });
  const saveTemplate = async () =>
    save(await (await call("v1/imports/bom/template")).blob(), "parts.xlsx");
  const template = button("Or download a workbook to fill in", () => saveTemplate().catch(refuse), {
    class: "link",
  });
  const pasted = field("Paste the cells, with their header row", text, ofParts && template);
  const element = h(
    "section",
    { "class": "card stack", "aria-label": "Import", onkeydown },
    h("div", { class: "actions spread" }, title, button("Close", close, { class: "quiet" })),
    pasted,
    profiles,
    output,
    h("details", {}, h("summary", {}, source.summary), settings),
  );
  let reading, lastTables, pause;
  let turn = 0;

  const refuse = (error, ...more) => fill(output, problemBox(error), more);

  /** Enter settles a box, and must not solve the list that is about to be replaced. */
  function onkeydown(event) {
    if (event.key !== "Enter" || !event.target.matches("input:not([type])")) return;
    event.preventDefault();
    event.target.blur();
  }

  function close() {
    turn++;
    clearTimeout(pause);
    element.remove();
  }

  function begin(file, rates = []) {
    turn++;
    // A profile that was chosen holds while its list is typed or pasted.
    const profile = element.isConnected && !file.name ? reading.options.profile : undefined;
    reading = { files: { file, rates }, options: { profile }, again: read, counted: source.counted };
    lastTables = [];
    output.inert = false;
    pasted.hidden = file instanceof File;
    fill(output);
    drawSettings();
    if (!element.isConnected) bench.notify(element);
  }

  function drawSettings() {
    const { file, rates } = reading.files;
    const reopen = (files) => () => open(files);
    fill(
      title,
      file.name ?? "Paste a list",
      rates.length > 0 && `, with rates from ${ratesOf(reading)} `,
      rates.length > 0 &&
        file.name &&
        button(rates[1] ? "Take the next as the list" : "Swap them", reopen([...rates, file]), {
          class: "link",
        }),
    );
    fill(profiles, ofParts && profileMenu(reading, readAnew));
    fill(settings, source.settings(reading, readAnew));
  }

  function readAnew() {
    drawSettings();
    if (reading.files.file.size) read();
  }

  function use(imported, columns) {
    close();
    bench.change((request) => {
      forget?.(request);
      // The other limits are on what the old rows used.
      const { cost } = request.limits ?? {};
      request.limits = cost === undefined ? undefined : { cost };
      const { unit } = columns.find(({ role }) => role === "cost") ?? {};
      if (CURRENCY.test(unit)) request.currency = unit;
      Object.assign(request, imported, sourcesOf(Object.values(reading.files).flat()));
      adopt?.(request);
    });
    bench.memory.resources = [];
    bench.redraw(`/${key}`);
    onUsed?.();
  }

  const tables = (rows) => lastTables.map((table) => readTable(reading, table, rows));

  function accepted({ request, columns = [], notes, missing = [], profile }) {
    const length = count(request);
    const these = length === 1 ? `this ${noun}` : `these ${amount(length)} ${noun}s`;
    const then = missing.length && !view.count ? ", where you can fill in what is missing." : ".";
    return [
      tables(),
      noteList(notes, request),
      mend?.(reading, missing),
      h(
        "div",
        { class: "actions" },
        button(`Use ${these}`, () => use(request, columns), { class: "primary" }),
        h("span", { class: "muted" }, `They replace the ${noun}s below${then}`),
      ),
      ofParts && profileKeeper(reading, profile),
    ];
  }

  function asked({ text: question, choices }) {
    const answer = (choice) => () => {
      reading.options = choice.options;
      readAnew();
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
    body.append("file", reading.files.file);
    for (const file of reading.files.rates) body.append("rates", file);
    const purpose = ofParts && { request: "allocation", ...options?.() };
    body.append("options", JSON.stringify({ ...reading.options, ...purpose }));
    // The old reading keeps its place on the page, but cannot be used.
    if (!output.hasChildNodes()) fill(output, h("p", { class: "muted" }, "Reading…"));
    output.inert = true;
    const [roles, answer] = await Promise.allSettled([source.roles(), api(source.route, { body })]);
    if (mine !== turn) return;
    const { question } = answer.reason ?? {};
    output.inert = false;
    reading.roles = roles.value;
    lastTables = answer.value?.tables ?? (question?.table ? [question.table] : lastTables);
    if (roles.reason) refuse(roles.reason);
    else if (question)
      fill(output, asked(question), mend?.(reading, [], question), tables(question.rows));
    else if (answer.reason) refuse(answer.reason, tables());
    else fill(output, accepted(answer.value));
  }

  function readText(list) {
    begin(new Blob([list]));
    if (list.trim()) read();
  }

  /** Further files are taken for the rates and costs of the first. */
  function open([file, ...rates]) {
    if (rates.length && !ofParts) throw new Error("Open one file at a time.");
    begin(file, rates);
    read();
  }

  function paste(list = "") {
    text.value = list;
    readText(list);
    text.focus();
  }

  /** A list that is pasted under `root`, and into no box, is read too. */
  function listen(root) {
    root.addEventListener("paste", (event) => {
      const list = event.clipboardData.getData("text/plain");
      if (!event.target.matches("input, textarea") && list.includes("\n")) paste(list);
    });
  }

  return { open, paste, listen };
}
