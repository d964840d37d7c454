// Reading a parts list through the service. Nothing replaces the table until the user has seen how.
//
//   importer(bench, {
//     key: "elements", noun: "element",   // the request's list, and one of its rows
//     sample: "Name\tCost\nPump\t25",     // shown in the empty box
//     options: () => ({}),                // optional: sent with every reading
//     forget: (request) => {},            // optional: drops what names the old rows
//     adopt: (request) => {},             // optional: adds what the new rows name
//     mend: (reading, missing) => nodes,  // optional: controls that fill the list's gaps
//   });

import { api, call } from "../lib/api.js";
import { button, field, fill, h } from "../lib/dom.js";
import { noteList, problemBox } from "../lib/mistakes.js";
import { amount } from "../lib/numbers.js";
import { sourcesOf } from "../lib/opening.js";
import { save } from "../lib/result.js";
import { plain } from "../lib/wording.js";
import { importSettings } from "./import-settings.js";
import { profileKeeper, profileMenu } from "./profiles.js";
import { loadRoles, readTable } from "./read-table.js";

const TYPING_PAUSE_MS = 300;
const CURRENCY = /^([A-Z]{3}|\p{Sc})$/u;

export function importer(bench, { key, noun, sample, options, forget, adopt, mend }) {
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
  const pasted = field("Paste the cells, with their header row", text, template);
  const element = h(
    "section",
    { "class": "card stack", "aria-label": "Import", onkeydown },
    h("div", { class: "actions spread" }, title, button("Close", close, { class: "quiet" })),
    pasted,
    profiles,
    output,
    h(
      "details",
      {},
      h("summary", {}, "How the list is read, and rates from a second file"),
      settings,
    ),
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

  function begin(file, rates) {
    turn++;
    // A profile that was chosen holds while its list is typed or pasted.
    const profile = element.isConnected && !file.name ? reading.options.profile : undefined;
    reading = { files: { file, rates }, options: { profile }, again: read };
    lastTables = [];
    output.inert = false;
    pasted.hidden = file instanceof File;
    fill(output);
    drawSettings();
    if (!element.isConnected) bench.notify(element);
  }

  function drawSettings() {
    const { file, rates } = reading.files;
    const swap = () => open([rates, file]);
    fill(
      title,
      file.name ?? "Paste a list",
      rates && `, with rates from ${rates.name} `,
      rates && file.name && button("Swap them", swap, { class: "link" }),
    );
    fill(profiles, profileMenu(reading, readAnew));
    fill(settings, importSettings(reading, readAnew));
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
      Object.assign(request, imported, sourcesOf(Object.values(reading.files)));
      adopt?.(request);
    });
    bench.memory.resources = [];
    bench.redraw(`/${key}`);
  }

  const tables = (rows) => lastTables.map((table) => readTable(reading, table, rows));

  function accepted({ request, columns, notes, missing, profile }) {
    const { length } = request[key];
    const these = length === 1 ? `this ${noun}` : `these ${amount(length)} ${noun}s`;
    const then = missing.length ? ", where you can fill in what is missing." : ".";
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
      profileKeeper(reading, profile),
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
    for (const [name, file] of Object.entries(reading.files)) if (file) body.append(name, file);
    const purpose = { request: "allocation", ...options?.() };
    body.append("options", JSON.stringify({ ...reading.options, ...purpose }));
    // The old reading keeps its place on the page, but cannot be used.
    if (!output.hasChildNodes()) fill(output, h("p", { class: "muted" }, "Reading…"));
    output.inert = true;
    const [roles, answer] = await Promise.allSettled([
      loadRoles(),
      api("v1/imports/bom", { body }),
    ]);
    if (mine !== turn) return;
    const { question } = answer.reason ?? {};
    output.inert = false;
    lastTables = answer.value?.tables ?? (question?.table ? [question.table] : lastTables);
    if (roles.reason) refuse(roles.reason);
    else if (question) fill(output, asked(question), tables(question.rows));
    else if (answer.reason) refuse(answer.reason, tables());
    else fill(output, accepted(answer.value));
  }

  function readText(list) {
    begin(new Blob([list]));
    if (list.trim()) read();
  }

  /** A second file is taken for the rates and costs of the first. */
  function open([file, rates, ...others]) {
    if (others.length) throw new Error("Open one parts list, or one with its table of rates.");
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
