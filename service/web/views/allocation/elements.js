// The table of elements. A row opens to show the settings that have no cell.

import { elementCatalog } from "../../diagram/catalogs.js";
import * as edits from "../../diagram/edits.js";
import { LAWS, LIFE_LABEL, lifeInput, lifeKeyOf, storeLife } from "../../diagram/life.js";
import { usesOf } from "../../diagram/nodes.js";
import { nameInput } from "../../diagram/panel.js";
import { button, fill, h } from "../../lib/dom.js";
import { quantityInput, textInput } from "../../lib/fields.js";
import { pager } from "../../lib/pager.js";
import { stepsOf, unread, unreadText } from "../../lib/place.js";
import { read, write } from "../../lib/units.js";
import { labelOf } from "../../lib/wording.js";
import { hasDecimalComma, hasHeader, readCells } from "./clipboard.js";
import { elementFields } from "./element-fields.js";
import { measureOf, resourcesOf, standbyChoice } from "./question.js";

const UNITS = [
  ["FIT", "# FIT"],
  ["per million h", "# per million h"],
  ["per year", "# per year"],
  ["MTBF, hours", "MTBF # h"],
];
/** The settings without a cell that a row names, with their kinds. */
const NAMED = {
  min_spares: "count",
  max_spares: "count",
  switch_reliability: "share",
  dormant_factor: "share",
  beta: "share",
  crews: "count",
  capacity: "amount",
};

// A column has `control(element, attributes)` and `paste(element, text, decimalComma)`.
const figure = (title, kind, keys, more) => ({
  title,
  fits: ({ parts }) => !parts,
  control: (element, attributes) =>
    quantityInput(element.at(...keys), kind, { prune: keys.length > 1, ...attributes }),
  paste(element, text, decimalComma) {
    const { value, question, choices } = read(kind, text, decimalComma);
    element.at(...keys).store(question ? unread(text, question, choices) : value);
  },
  ...more,
});
const ofGroup = { fits: () => true, placeholder: "1", narrow: true };
const LIFE = {
  title: LIFE_LABEL,
  fits: (element) => !element.parts && !LAWS[lifeKeyOf(element)],
  control: lifeInput,
  paste: (element, text, comma) => storeLife(element, read("life", text, comma), text),
};

function summary(element) {
  const named = Object.entries(NAMED).filter(([key]) => typeof element[key] === "number");
  return [
    element.designators,
    element.part_number,
    element.description !== element.name && element.description,
    ...named.map(([key, kind]) => `${labelOf(key)} ${write(kind, element[key])}`),
    element.pooled && "Shared spares",
  ]
    .filter(Boolean)
    .join(" · ");
}

/** `onList(text)` takes pasted text that is a whole list. */
export function elementsTable(bench, onList) {
  const list = bench.draft.at("elements");
  const grid = h("table", { class: "grid", onpaste, onkeydown });
  const pages = pager(() => list.value.length, draw);
  const opened = new WeakSet();
  let columns = [];

  // Where a structure or a common cause names the elements, it must follow their changes.
  const isNamed = () => Boolean(bench.request.structure || bench.request.common_cause);
  const edit = (change, key) =>
    bench.change((request) => edits.apply(request, elementCatalog, change), key);
  const isTaken = (name) =>
    edits.takenNames({ request: bench.request, catalog: elementCatalog })(name);

  const NAME = {
    title: "Name",
    fits: () => true,
    control(element, attributes) {
      if (!isNamed() || !element.value.name) return textInput(element.at("name"), attributes);
      const { pointer, value } = element.at("name");
      const rename = (from, to) => edit((model) => edits.rename(model, from, to), pointer);
      return nameInput(value, isTaken, rename, { ...attributes, "data-pointer": pointer });
    },
    paste: (element, text) => element.at("name").store(text || undefined),
  };

  function remove({ key: index, value: { name } }) {
    if (!isNamed() || !name) bench.change(({ elements }) => elements.splice(index, 1));
    else {
      edit((model) => {
        const place = () => usesOf(model.request, ["structure"]).get(name)?.paths[0];
        const removable = () => place() && edits.canRemove(model.request, ["structure"], place());
        while (removable()) edits.remove(model, place());
      });
    }
    bench.redraw();
    focus(Math.min(index, list.value.length - 1), 0);
  }

  function append() {
    const last = (model) => edits.addBeside(model, ["structure"], "series");
    if (isNamed()) edit(last);
    else bench.change(({ elements }) => elements.push({}));
    pages.show(list.value.length);
    focus(list.value.length - 1, 0);
  }

  function row(element) {
    const { key: index, value } = element;
    const label = `row ${index + 1}`;
    const isOpen = opened.has(value);
    function cell(column, place) {
      const attributes = {
        "aria-label": `${column.title}, ${label}`,
        "data-column": place,
        "data-row": index,
        "placeholder": column.placeholder,
      };
      const kind =
        column === NAME ? "name" : column === LIFE ? "life" : column.narrow ? "count" : "figure";
      if (column.fits(value)) {
        return h(
          "td",
          { "class": kind, "data-title": column.title },
          column.control(element, attributes),
        );
      }
      if (column !== LIFE) return h("td");
      const names = value.parts?.map((part) => part.name ?? "?").join(", ");
      const text = names ? `One of ${names}` : `${LAWS[lifeKeyOf(value)].name} life`;
      return h("td", { class: "life fixed" }, button(text, toggle, { class: "link" }));
    }
    function toggle() {
      if (!opened.delete(value)) opened.add(value);
      pages.show();
      grid.querySelector(`[data-more="${index}"]`).focus();
    }
    const standby = standbyChoice(element.at("standby"), "As for all", {
      "aria-label": `Standby, ${label}`,
    });
    const more = {
      "class": "quiet",
      "aria-label": `More about ${label}`,
      "aria-expanded": String(isOpen),
      "data-more": index,
    };
    const cross = {
      "class": "quiet remove",
      "aria-label": `Remove ${label}`,
      "disabled": list.value.length === 1,
    };
    const rest = isOpen
      ? h("div", { class: "stack opened" }, elementFields(element, { inTable: true }))
      : h("small", {}, summary(value));
    return [
      h(
        "tr",
        {},
        columns.map(cell),
        h("td", { "class": "standby", "data-title": "Standby" }, standby),
        h(
          "td",
          { class: "ends" },
          button(isOpen ? "Less" : "More", toggle, more),
          button("×", () => remove(element), cross),
        ),
      ),
      h("tr", { class: "rest" }, h("td", { colspan: columns.length + 2 }, rest)),
    ];
  }

  function draw(start, end) {
    const { request, memory } = bench;
    columns = [
      NAME,
      LIFE,
      figure("Unit cost", "amount", ["cost"]),
      ...(measureOf(request) === "availability"
        ? [figure("Repair time", "hours", ["mttr_hours"])]
        : []),
      figure("Quantity", "count", ["quantity"], ofGroup),
      figure("Must work", "count", ["required"], ofGroup),
      ...resourcesOf(request, memory).map((name) => figure(name, "amount", ["resources", name])),
    ];
    const heading = (column) =>
      h("th", { class: column !== NAME && column !== LIFE && "number" }, column.title);
    const rows = Array.from({ length: end - start }, (_, offset) => row(list.at(start + offset)));
    fill(
      grid,
      h("thead", {}, h("tr", {}, columns.map(heading), h("th", {}, "Standby"), h("td"))),
      h("tbody", {}, rows),
    );
    bench.markMistakes();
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

  /** One answer settles a whole column of bare numbers. */
  function askForUnit(decimalComma) {
    const textOf = (element) => unreadText(element.value.failure_rate);
    const bare = () => list.members.filter((element) => /^[\d.,]+$/.test(textOf(element) ?? ""));
    const settle = (form) => () => {
      bench.change(() => {
        for (const each of bare()) LIFE.paste(each, form.replace("#", textOf(each)), decimalComma);
      });
      bench.notify();
      pages.show();
    };
    if (bare().length < 2) return;
    const answers = UNITS.map(([label, form]) => button(label, settle(form)));
    bench.notify(
      h("div", { class: "actions warnings" }, "In which unit are the pasted lives?", answers),
    );
  }

  function onpaste(event) {
    const text = event.clipboardData.getData("text/plain");
    const { row: index, column: first } = event.target.dataset;
    if (!index || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const [rows, targets, start] = [readCells(text), columns.slice(Number(first)), Number(index)];
    const fits = (cells, offset) =>
      cells.every((cell, at) => !cell || targets[at]?.fits(list.value[start + offset] ?? {}));
    const renames = isNamed() && (targets[0] === NAME || start + rows.length > list.value.length);
    // What the cells cannot take whole goes to the importer, so that nothing is dropped unseen.
    if (hasHeader(rows) || renames || !rows.every(fits)) return onList(text);
    const decimalComma = hasDecimalComma(rows) || undefined;
    bench.change(({ elements }) =>
      rows.forEach((cells, offset) => {
        const value = (elements[start + offset] ??= {});
        targets.slice(0, cells.length).forEach((column, at) => {
          if (column.fits(value)) column.paste(list.at(start + offset), cells[at], decimalComma);
        });
      }),
    );
    pages.show();
    askForUnit(decimalComma);
    focus(start, first);
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "scroll" }, grid),
      h("div", { class: "actions" }, button("Add an element", append), pages.element),
    ),
    draw: () => pages.show(),
    /** Turns to the row that a pointer leads to, and opens it if no cell is meant. */
    reveal(pointer) {
      const [key, index, setting] = stepsOf(pointer);
      const element = key === "elements" && list.value[index];
      if (!element) return;
      pages.show(Number(index));
      const inCell = grid.querySelector(`[data-pointer="${CSS.escape(pointer)}"]`);
      if (inCell || (setting === lifeKeyOf(element) && LIFE.fits(element))) return;
      opened.add(element);
      pages.show();
    },
  };
}
