// Building elements. Strings only ever become text nodes, so users' names stay text.
//
//   h("button", { class: "primary", onclick: solve }, "Solve")
//
// Children may be nested arrays. Null, undefined and false are left out, as attributes too.

const present = (value) => value !== null && value !== undefined && value !== false;

function build(node, attributes, children) {
  fill(node, children);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (!present(value)) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "value") node.value = value;
    else node.setAttribute(name, value === true ? "" : value);
  }
  return node;
}

export const h = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the children of `node`. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(present));
  return node;
}

export const button = (text, onclick, attributes) =>
  h("button", { type: "button", onclick, ...attributes }, text);

let ids = 0;
export const uniqueId = () => `id-${++ids}`;

/** A control under its label. Put several in a `.fields`. */
export function field(label, control, hint) {
  const inner = control.querySelector("input, select") ?? control;
  inner.id ||= uniqueId();
  return h(
    "div",
    { class: "field" },
    h("label", { for: inner.id }, label),
    control,
    hint && h("small", {}, hint),
  );
}

/** A field as wide as two. */
export const wide = (...content) => h("div", { class: "wide" }, content);

/** `choices` is `{value: text}`, or a list of such pairs. */
export const select = (choices, value, attributes) =>
  h(
    "select",
    { ...attributes, value },
    (Array.isArray(choices) ? choices : Object.entries(choices)).map(([each, text]) =>
      h("option", { value: each }, text),
    ),
  );

/**
 * A list of actions, of which a pick acts at once. So a key opens it, and does not step through it.
 * `choices` are `[value, text]` pairs, or a function that gives them once the list is opened.
 */
export function menu(label, choices, onPick, attributes) {
  const control = select([["", label], ...(Array.isArray(choices) ? choices : [])], "", {
    "aria-label": label,
    "onfocus": list,
    "onpointerdown": list,
    onkeydown,
    onchange,
    ...attributes,
  });
  function list() {
    if (control.length > 1 || Array.isArray(choices)) return;
    for (const [value, text] of choices()) control.add(new Option(text, value));
  }
  function onkeydown(event) {
    if (!/^(Arrow|Page|Home|End|\S$)/.test(event.key) || event.ctrlKey || event.metaKey) return;
    if (!control.showPicker) return;
    event.preventDefault();
    control.showPicker();
  }
  function onchange() {
    const { value } = control;
    control.value = "";
    onPick(value);
  }
  return control;
}

/** `tone` is good, warn or bad. */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** Headline numbers, from `[[label, value, note?], ...]`. */
export const figures = (entries) =>
  h(
    "dl",
    { class: "figures" },
    entries
      .filter(present)
      .map(([label, value, note]) =>
        h("div", {}, h("dt", {}, label), h("dd", {}, value, note && h("small", {}, note))),
      ),
  );

/** A table that scrolls sideways. Columns whose index is in `numeric` are set to the right. */
export function table(headers, rows, numeric = []) {
  const cells = (tag, row) =>
    row.map((cell, index) => h(tag, { class: numeric.includes(index) && "number" }, cell));
  return h(
    "div",
    { class: "scroll", tabindex: 0 },
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, cells("th", headers))),
      h(
        "tbody",
        {},
        rows.map((row) => h("tr", {}, cells("td", row))),
      ),
    ),
  );
}

/** Loads a view's own stylesheet: `stylesheet(new URL("safety.css", import.meta.url))`. */
export const stylesheet = (href) => document.head.append(h("link", { rel: "stylesheet", href }));
