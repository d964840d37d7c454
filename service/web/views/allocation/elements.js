// The editable table of elements. An element's alternative parts get rows of their own.

import { button, fill, h, select } from "../../lib/dom.js";
import { markMistake } from "../../lib/mistakes.js";
import { pager } from "../../lib/pager.js";
import { hasHeader, numberReader, readCells } from "./clipboard.js";
import {
  assign,
  given,
  LAWS,
  lifeOf,
  LIVES,
  measureOf,
  numberInput,
  resourcesOf,
  token,
  without,
} from "./draft.js";

const SHOWN = [
  "name",
  "parts",
  "cost",
  "resources",
  "quantity",
  "required",
  "standby",
  ...Object.keys(LIVES),
];

/** The choices for a `standby`, which keep a list that the request came with. */
export function standbySelect(owner, blank, attributes) {
  const now = [owner.standby ?? blank.value].flat().join(" or ");
  const choices = { [blank.value]: blank.text, hot: "hot", warm: "warm", cold: "cold" };
  choices[now] ??= now;
  const onchange = ({ target: { value } }) =>
    assign(owner, "standby", value.includes(" or ") ? value.split(" or ") : value);
  return select(choices, now, { ...attributes, onchange });
}

export function elementsTable(draft, { onList, onChange }) {
  const { elements } = draft;
  const units = new WeakMap(); // The unit of a life whose cell is blank.
  const unitOf = (item) => lifeOf(item) ?? units.get(item) ?? "failure_rate";
  const grid = h("table", { class: "grid", onpaste, onkeydown });
  const pages = pager(() => elements.length, draw);
  let columns = [];
  let faults = [];

  const plain = (title, key, more) => ({
    title,
    key: () => key,
    get: (item) => item[key],
    set: (item, value) => assign(item, key, value),
    fits: (item) => !item.parts,
    ...more,
  });
  const ofElement = { placeholder: "1", fits: (item, isPart) => !isPart };
  const life = {
    title: "Failure rate or life",
    short: "Rate or life",
    key: (item) => lifeOf(item) ?? "life",
    get: (item) => item[unitOf(item)],
    set(item, value) {
      units.set(item, unitOf(item));
      assign(item, unitOf(item), value);
    },
    fits: (item) => !item.parts && !(lifeOf(item) in LAWS),
  };
  const resource = (name) =>
    plain(name, `resources/${token(name)}`, {
      get: (item) => item.resources?.[name],
      set: (item, value) => assign((item.resources ??= {}), name, value),
    });
  const name = plain("Name", "name", { fits: () => true });

  function unitSelect(item, label) {
    const onchange = ({ target }) => {
      const value = life.get(item);
      life.set(item, undefined);
      units.set(item, target.value);
      life.set(item, value);
      const id = target.id;
      pages.show();
      document.getElementById(id).focus();
    };
    return select(LIVES, unitOf(item), {
      onchange,
      "id": `unit ${label}`,
      "aria-label": `Unit, ${label}`,
    });
  }

  function row(item, index, part) {
    const isPart = given(part);
    const at = `/elements/${index}${isPart ? `/parts/${part}` : ""}`;
    const label = `row ${index + 1}${isPart ? `, part ${part + 1}` : ""}`;
    const kept = Object.keys(
      without(item, [...SHOWN, ...columns.map((column) => column.key(item))]),
    ).filter((key) => given(item[key]) && !(key in LAWS));
    const cell = (column, place) => {
      const attributes = {
        "aria-label": `${column.title}, ${label}`,
        "data-pointer": `${at}/${column.key(item)}`,
        "data-column": place,
        "data-row": !isPart && index,
        "placeholder": column.placeholder,
      };
      if (column === name) {
        const oninput = ({ target }) => name.set(item, target.value);
        return h(
          "td",
          { class: isPart ? "name part" : "name" },
          h("input", { ...attributes, value: item.name ?? "", oninput }),
        );
      }
      if (column.fits(item, isPart)) {
        return [
          h(
            "td",
            { "data-title": column.short ?? column.title, "class": column === life && "life" },
            numberInput(column.get(item), (value) => column.set(item, value), attributes),
          ),
          column === life && h("td", { "data-title": "Unit" }, unitSelect(item, label)),
        ];
      }
      if (column !== life) return h("td");
      const text = item.parts ? "One of these parts:" : `${LAWS[lifeOf(item)]} law`;
      return h("td", { colspan: 2, class: "muted fixed" }, text);
    };
    const remove = () => {
      elements.splice(index, 1);
      faults = [];
      pages.show();
      onChange();
      grid.querySelector(`[data-row="${Math.min(index, elements.length - 1)}"]`)?.focus();
    };
    const settings = kept.map((key) => `${key.replaceAll("_", " ")} ${item[key]}`).join(" · ");
    return [
      h(
        "tr",
        {},
        columns.map(cell),
        h(
          "td",
          { "data-title": "Standby" },
          !isPart &&
            standbySelect(
              item,
              { value: "", text: "default" },
              { "aria-label": `Standby, ${label}`, "data-pointer": `${at}/standby` },
            ),
        ),
        h(
          "td",
          { class: "remove" },
          !isPart && button("×", remove, { "class": "quiet", "aria-label": `Remove ${label}` }),
        ),
      ),
      // The settings that have no cell, and their faults.
      h(
        "tr",
        { class: "rest" },
        h(
          "td",
          { colspan: columns.length + 3 },
          h("small", { "data-pointer": at, "tabindex": -1 }, settings),
        ),
      ),
    ];
  }

  function draw(start, end) {
    columns = [
      name,
      life,
      plain("Unit cost", "cost"),
      ...(measureOf(draft) === "availability" ? [plain("Repair, h", "mttr_hours")] : []),
      plain("Quantity", "quantity", ofElement),
      plain("Must work", "required", ofElement),
      ...resourcesOf(draft).map(resource),
    ];
    const heading = (column) =>
      h(
        "th",
        column === life ? { colspan: 2, class: "life" } : { class: column !== name && "number" },
        column.title,
      );
    fill(
      grid,
      h("thead", {}, h("tr", {}, columns.map(heading), h("th", {}, "Standby"), h("td"))),
      h(
        "tbody",
        {},
        elements
          .slice(start, end)
          .map((element, offset) => [
            row(element, start + offset),
            element.parts?.map((part, place) => row(part, start + offset, place)),
          ]),
      ),
    );
    for (const input of grid.querySelectorAll("[data-pointer]")) {
      const fault = faults.find(({ pointer }) => pointer === input.dataset.pointer);
      if (fault) markMistake(input, fault.message);
    }
  }

  function append() {
    const element = {};
    const unit = unitOf(elements.at(-1) ?? {});
    if (unit in LIVES) units.set(element, unit);
    elements.push(element);
    return element;
  }

  function focus(index, column) {
    const find = () => grid.querySelector(`[data-row="${index}"][data-column="${column}"]`);
    if (!find()) pages.show(index);
    find()?.focus();
    find()?.select();
  }

  function onkeydown(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const { row: index, column } = event.target.dataset;
    if (!step || !index) return;
    event.preventDefault();
    focus(Number(index) + step, column);
  }

  function onpaste(event) {
    const text = event.clipboardData.getData("text/plain");
    const { row: index, column: first } = event.target.dataset;
    if (!index || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const rows = readCells(text);
    const targets = columns.slice(Number(first));
    const fits = (cells, offset) =>
      cells.every(
        (cell, place) => !cell || targets[place]?.fits(elements[Number(index) + offset] ?? {}),
      );
    // What the cells cannot take whole goes to the importer, so that nothing is dropped unseen.
    if (hasHeader(rows) || !rows.every(fits)) return onList(text);
    const read = numberReader(rows);
    rows.forEach((cells, offset) => {
      const element = elements[Number(index) + offset] ?? append();
      targets.slice(0, cells.length).forEach((column, place) => {
        if (column.fits(element))
          column.set(element, column === name ? cells[place] : read(cells[place]));
      });
    });
    faults = [];
    pages.show();
    onChange();
    focus(Number(index), first);
  }

  grid.addEventListener("input", ({ target }) => {
    faults = faults.filter(({ pointer }) => pointer !== target.dataset.pointer);
  });
  const add = button("Add an element", () => {
    append();
    pages.show(elements.length);
    onChange();
    focus(elements.length - 1, 0);
  });
  pages.show();

  return {
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "scroll" }, grid),
      h("div", { class: "actions" }, add, pages.element),
    ),
    redraw: () => pages.show(),
    /** Turns to the first of these faults, and marks the others as their pages are turned to. */
    reveal(errors) {
      faults = errors;
      const first = errors.map(({ pointer }) => pointer.match(/^\/elements\/(\d+)/)).find(Boolean);
      pages.show(first ? Number(first[1]) : undefined);
    },
  };
}
