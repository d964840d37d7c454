// An editable table of a request's list, a page at a time. A row opens to show what has no cell.
//
//   editableGrid(bench, {
//     key: "elements", addText: "Add an element",
//     columns: () => [NAME, LIFE],         // see columns.js
//     summary: (value) => text,            // under a closed row
//     details: (row) => nodes,             // of an open one. `row` is a Place
//     onList: (text) => {},                // takes pasted text that is a whole list
//     add: () => {}, remove: (row) => {},  // optional: edit the draft in the view's own way
//     takes: (column, rows) => true,       // optional: may a paste start there, and go so far?
//     tools: () => nodes,                  // optional: beside the button that adds a row
//     pageSize: 25,                        // optional
//   });

import { lifeKeyOf } from "../diagram/life.js";
import { button, field, fill, h, stylesheet } from "../lib/dom.js";
import { pager } from "../lib/pager.js";
import { stepsOf, unread, unreadText } from "../lib/place.js";
import { hasDecimalComma, hasHeader, isBare, isHeaded, readCells, unitIn } from "./clipboard.js";
import { LIFE } from "./columns.js";

stylesheet(new URL("list.css", import.meta.url));

export function editableGrid(bench, view) {
  const list = bench.draft.at(view.key);
  const {
    add = () => bench.change(() => list.value.push({})),
    remove = ({ key: index }) => bench.change(() => list.value.splice(index, 1)),
    takes = () => true,
  } = view;
  const grid = h("table", { class: "grid", onpaste, onkeydown });
  const pages = pager(() => list.value.length, draw, view.pageSize);
  const tools = h("span", { class: "tools-of-grid" });
  const opened = new WeakSet();
  let columns = [];
  const headed = () => columns.filter(({ below }) => !below);

  function drop(entry) {
    remove(entry);
    bench.redraw();
    focus(Math.min(entry.key, list.value.length - 1), 0);
  }

  function append() {
    add();
    pages.show(list.value.length);
    focus(list.value.length - 1, 0);
  }

  function row(entry) {
    const { key: index, value } = entry;
    const label = `row ${index + 1}`;
    const isOpen = opened.has(value);
    function control(column, place) {
      const { title, placeholder, paste } = column;
      const typed = paste && { "data-column": place, "data-row": index, placeholder };
      return column.control(entry, { "aria-label": `${title}, ${label}`, ...typed });
    }
    function cell(column, place) {
      const { title, look, instead, below } = column;
      if (below) return undefined;
      if (!column.fits(value)) {
        if (!instead) return h("td");
        const opener = button(instead(value), toggle, { class: "link" });
        return h("td", { class: `${look} fixed` }, opener);
      }
      return h("td", { "class": look, "data-title": title }, control(column, place));
    }
    function toggle() {
      if (!opened.delete(value)) opened.add(value);
      pages.show();
      grid.querySelector(`[data-more="${index}"]`).focus();
    }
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
    const lower = columns.map((column, place) => {
      if (!column.below || !column.fits(value)) return undefined;
      return h("div", { class: column.look }, field(column.title, control(column, place)));
    });
    const rest = isOpen
      ? h("div", { class: "stack opened" }, view.details(entry))
      : h("small", {}, view.summary(value));
    return [
      h(
        "tr",
        {},
        columns.map(cell),
        h(
          "td",
          { class: "ends" },
          button(isOpen ? "Less" : "More", toggle, more),
          button("×", () => drop(entry), cross),
        ),
      ),
      h(
        "tr",
        { class: "rest" },
        h(
          "td",
          { colspan: headed().length + 1 },
          lower.some(Boolean) && h("div", { class: "below" }, lower),
          rest,
        ),
      ),
    ];
  }

  function draw(start, end) {
    columns = view.columns();
    const heading = ({ title, look }) =>
      h("th", { class: (look === "figure" || look === "count") && "number" }, title);
    const rows = Array.from({ length: end - start }, (_, offset) => row(list.at(start + offset)));
    fill(grid, h("thead", {}, h("tr", {}, headed().map(heading), h("td"))), h("tbody", {}, rows));
    fill(tools, view.tools?.());
    bench.restoreFolds();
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
  function askForUnits(decimalComma, note) {
    function question({ bare: { key, noun, units }, paste }) {
      const textOf = (entry) => unreadText(entry.value[key]);
      const bare = () => list.members.filter((entry) => isBare(textOf(entry) ?? ""));
      const settle = (form) => () => {
        bench.change(() => {
          for (const each of bare()) paste(each, form.replace("#", textOf(each)), decimalComma);
        });
        bench.notify();
        pages.show();
        askForUnits(decimalComma);
      };
      if (!bare().length) return undefined;
      const answers = units.map(([label, form]) => button(label, settle(form)));
      const text = `In which unit are the pasted ${noun}?`;
      return h("div", { class: "actions warnings" }, text, answers);
    }
    const questions = columns.map((column) => column.bare && question(column)).filter(Boolean);
    if (questions.length || note) bench.notify(note, questions);
  }

  /** A column has one unit. So if one bare number is in doubt, all are, however likely they look. */
  function doubtAll({ bare: { key } }, cells, start) {
    const places = cells
      .map((cell, offset) => [cell, list.at(start + offset, key)])
      .filter(([cell]) => isBare(cell));
    const inDoubt = ([, { value }]) => value?.question && value.question !== "Which do you mean?";
    if (!places.some(inDoubt)) return;
    for (const [cell, place] of places) {
      if (!place.value?.question) place.store(unread(cell, "In which unit?"));
    }
  }

  function onpaste(event) {
    const text = event.clipboardData.getData("text/plain");
    const { row: index, column: first } = event.target.dataset;
    if (!index || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    const [rows, start] = [readCells(text), Number(index)];
    const targets = columns.slice(Number(first)).filter(({ paste }) => paste);
    const [header] = isHeaded(rows, targets[0]) ? rows.shift() : [];
    const unit = header && unitIn(header);
    for (const cells of unit ? rows : []) if (isBare(cells[0])) cells[0] += ` ${unit}`;
    const fits = (cells, offset) =>
      cells.every((cell, at) => !cell || targets[at]?.fits(list.value[start + offset] ?? {}));
    // What the cells cannot take whole goes to the importer, so that nothing is dropped unseen.
    if (hasHeader(rows) || !takes(targets[0], start + rows.length) || !rows.every(fits)) {
      return view.onList(text);
    }
    const decimalComma = hasDecimalComma(rows) || undefined;
    const pasteAll = (textOf) =>
      rows.forEach((cells, offset) => {
        const value = (list.value[start + offset] ??= {});
        targets.slice(0, cells.length).forEach((column, at) => {
          if (column.fits(value))
            column.paste(list.at(start + offset), textOf(cells[at]), decimalComma);
        });
      });
    bench.change(() => {
      pasteAll(() => ""); // The costs that are replaced say nothing of the new ones' currency.
      pasteAll(String);
      targets.forEach((column, at) => {
        if (column.bare)
          doubtAll(
            column,
            rows.map((cells) => cells[at] ?? ""),
            start,
          );
      });
    });
    pages.show();
    askForUnits(
      decimalComma,
      header && h("p", { class: "warnings" }, `“${header}” was read as the column’s header.`),
    );
    focus(start, first);
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "scroll" }, grid),
      h("div", { class: "actions" }, button(view.addText, append), tools, pages.element),
    ),
    draw: () => pages.show(),
    /** Turns to the row that a pointer leads to, and opens it if no cell is meant. */
    reveal(pointer) {
      const [key, index, setting] = stepsOf(pointer);
      const value = key === view.key && list.value[index];
      if (!value) return;
      pages.show(Number(index));
      const inCell = grid.querySelector(`[data-pointer="${CSS.escape(pointer)}"]`);
      if (inCell || (setting === lifeKeyOf(value) && LIFE.fits(value))) return;
      opened.add(value);
      pages.show();
    },
  };
}
