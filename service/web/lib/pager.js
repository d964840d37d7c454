// Long lists, a page at a time, so that 10,000 rows cost no more than 25.

import { button, fill, h, table } from "./dom.js";
import { amount } from "./numbers.js";

/** `draw(start, end)` shows those rows of `count()`. `show(index)` turns to that row's page. */
export function pager(count, draw, size = 25) {
  let start = 0;
  const previous = button("Previous", () => show(start - size));
  const next = button("Next", () => show(start + size));
  const place = h("input", {
    "type": "number",
    "min": 1,
    "aria-label": "Page",
    "onchange": () => show((Number(place.value) - 1) * size),
  });
  const total = h("span", { class: "muted" });
  const element = h("div", { class: "actions pager" }, previous, place, total, next);

  function show(index = start) {
    const page = Math.floor(Math.max(0, Math.min(index, count() - 1)) / size);
    start = page * size;
    place.value = page + 1;
    total.textContent = `of ${amount(Math.ceil(count() / size))}`;
    previous.disabled = start === 0;
    next.disabled = start + size >= count();
    element.hidden = count() <= size;
    draw(start, Math.min(start + size, count()));
  }

  return { element, show };
}

/** As `table` in dom.js, with `row(item, index)` giving the cells of each of the `items`. */
export function pagedTable(headers, items, row, numeric, size) {
  const holder = h("div");
  const rows = (start, end) => items.slice(start, end).map((item, at) => row(item, start + at));
  const draw = (start, end) => fill(holder, table(headers, rows(start, end), numeric));
  const pages = pager(() => items.length, draw, size);
  pages.show();
  return h("div", { class: "stack" }, holder, pages.element);
}
