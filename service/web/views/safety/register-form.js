// The inputs of a register: its list of loops, its devices, and how the loops are judged.

import { button, field, fill, h, menu, table } from "../../lib/dom.js";
import { addNamed, asChoices, card, fold, removeButton, textInput } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { amount } from "../../lib/numbers.js";
import { pager } from "../../lib/pager.js";
import { VERIFY } from "./draft.js";
import { chosen, figuresOf, judgingFields, MODES } from "./form.js";
import { importButtons } from "./importer.js";
import { labelled, sheet, sheetRow } from "./parts.js";
import { closeLoop, JUDGING, openLoop, sharedCopy } from "./register.js";

const ROWS = 10;

/** The members of a place, a page at a time. `draw` lays out those of one page. */
function paged(place, draw) {
  const [holder, { members }] = [h("div"), place];
  const starts = (place.bench.memory.pages ??= {});
  function show(start, end) {
    starts[place.key] = start;
    fill(holder, members.length > 0 && draw(members.slice(start, end)));
  }
  const pages = pager(() => members.length, show, ROWS);
  pages.show(starts[place.key]);
  return [holder, pages.element];
}

function loopsCard(draft, bench) {
  const loops = draft.at("loops");
  const count = loops.members.length;
  const told = (each) =>
    typeof each === "string" ? `${each} (shared)` : (each.name ?? "Unnamed");
  const row = ({ key, value, pointer }) => [
    button(value.name, () => openLoop(bench, key), { "class": "link", "data-pointer": pointer }),
    value.description,
    value.subsystems.map(told).join(", "),
    removeButton(loops.at(key), value.name),
  ];
  return card(
    `${amount(count)} ${count === 1 ? "loop" : "loops"}`,
    loops,
    h("small", {}, "Press a loop’s name to adjust it, or to design it."),
    paged(loops, (some) => table(["Loop", "Description", "Subsystems", "Remove"], some.map(row))),
    h("div", { class: "actions" }, button("Add a loop", () => openLoop(bench, count)), importButtons(bench)),
  );
}

function devicesCard(draft) {
  const devices = draft.at("devices");
  const row = (device) =>
    sheetRow(device, device.key, [
      field("Device", h("input", { value: device.key, readonly: true })),
      figuresOf(device),
      labelled(device.at("part_number"), textInput(device.at("part_number"))),
    ]);
  return card(
    "Devices",
    devices,
    h("small", {}, "The rates are those of one channel. A change holds for every loop that uses it."),
    paged(devices, (some) => sheet("devices listed", some.map(row))),
    addNamed(devices, "device", () => ({})),
  );
}

export const registerForm = (draft, bench) => [
  loopsCard(draft, bench),
  devicesCard(draft),
  card(
    "How the loops are judged",
    undefined,
    fold(
      "Demand, architecture route and method, where a loop has none of its own",
      JUDGING.map((key) => draft.at(key)),
      h("div", { class: "fields" }, chosen(draft.at("mode"), MODES), judgingFields(draft)),
    ),
    fold("More settings", jobPlaces(draft), jobSettings(draft)),
  ),
];

/** Stands above a loop that was opened from a register. */
export function openedLoopBar(bench) {
  const { register, subsystems = [] } = bench.request;
  if (!register) return null;
  const [whole, list] = [register.state.request, bench.draft.at("subsystems")];
  const unused = Object.keys(whole.shared_subsystems ?? {}).filter(
    (name) => !subsystems.some((each) => each.name === name),
  );
  const add = (name) =>
    list.reshape([...list.value, sharedCopy(whole, name)], list.at(list.value.length));
  const verifying = bench.kind === VERIFY;
  return card(
    "A loop of the register",
    undefined,
    h(
      "div",
      { class: "fields" },
      field("Loop", textInput(bench.draft.at("name"), { placeholder: "e.g. SIF-101" })),
      h("div", { class: "wide" }, field("Description", textInput(bench.draft.at("description")))),
    ),
    h("small", {}, "A change to a named device, or to a shared subsystem, holds for every loop."),
    h(
      "div",
      { class: "actions" },
      verifying && button("Keep it in the register", () => closeLoop(bench)),
      button("Go back without changes", () => closeLoop(bench, { keep: false })),
      verifying && unused.length > 0 && menu("Add a shared subsystem…", asChoices(unused), add),
    ),
  );
}
