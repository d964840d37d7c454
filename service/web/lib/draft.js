// Forms that edit a request in place, so that fields without an input survive. The safety,
// comparison and Markov views share this.
//
//   numberInput(draft.at("subsystems", 0, "beta"))

import { Problem } from "./api.js";
import { button, field, fill, h, select, stylesheet } from "./dom.js";
import { clearMistakes, markMistake, markMistakes, problemBox } from "./mistakes.js";
import { editable, isAmbiguous, parseNumber } from "./numbers.js";
import { resultFrame } from "./result.js";
import { runner } from "./runner.js";

stylesheet(new URL("draft.css", import.meta.url));

const STEPS = 40;

// Keys are users' names, and `__proto__` is as good a name as any.
const own = (parent, key) => (parent && Object.hasOwn(parent, key) ? parent[key] : undefined);
const put = (parent, key, value) => Object.defineProperty(parent, key, {
  value, enumerable: true, writable: true, configurable: true,
});

/** A place in the request of a `workbench`. */
class Place {
  constructor(bench, parent, key) {
    Object.assign(this, { bench, parent, key });
    const step = String(key).replaceAll("~", "~0").replaceAll("/", "~1");
    this.pointer = parent ? `${parent.pointer}/${step}` : "";
  }

  at(...keys) {
    return keys.reduce((place, key) => new Place(this.bench, place, key), this);
  }

  get value() {
    return this.parent ? (own(this.parent.value, this.key) ?? undefined) : this.bench.request;
  }

  /** The places in this list or object. */
  get members() {
    return Object.keys(this.value ?? {}).map((key) => this.at(key));
  }

  /** Undefined removes it. */
  set(value) {
    const holder = this.parent.value;
    if (value !== undefined) {
      if (!holder) this.parent.set({});
      put(this.parent.value, this.key, value);
    } else if (Array.isArray(holder)) holder.splice(this.key, 1);
    else if (holder) delete holder[this.key];
    this.bench.edited();
  }

  /** For a change that alters which inputs there are. */
  reshape(value, focus = this) {
    this.set(value);
    this.bench.redraw(focus.pointer);
  }
}

/** `read` turns what is typed into the value. */
export function input(place, shown, read, attributes) {
  return h("input", {
    value: shown, autocomplete: "off", spellcheck: "false", "data-pointer": place.pointer,
    oninput: ({ target }) => place.set(read(target.value)), ...attributes,
  });
}

export const textInput = (place, attributes) =>
  input(place, place.value ?? "", (text) => text.trim() || undefined, attributes);

/** What is no number stays text: a parameter's name, a formula, or a fault for the service. */
export const numberInput = (place, attributes) =>
  input(place, editable(place.value), parseNumber, { "data-numeric": true, ...attributes });

export const evenly = (from, to) => Array.from({ length: STEPS + 1 }, (_, step) =>
  Number((from + ((to - from) * step) / STEPS).toPrecision(12)));

function parseList(text) {
  const ends = text.split(" to ").map(parseNumber);
  if (ends.length === 2 && ends.every(Number.isFinite)) return evenly(...ends);
  // Without a semicolon, 10,20 could be one number or two, so it stays text and is refused.
  if (/\d,\d/.test(text) && !text.includes(";")) return [text];
  return text.split(/;|,\s/).map(parseNumber).filter((each) => each !== undefined);
}

/** Numbers between semicolons, or `0 to 1000` for even steps. */
export function listInput(place, attributes, values = place.value ?? []) {
  const ends = [values[0], values.at(-1)];
  const even = values.length > STEPS && String(evenly(...ends)) === String(values);
  const shown = even ? ends.map(editable).join(" to ") : values.map(editable).join("; ");
  return input(place, shown, parseList, { "data-list": true, ...attributes });
}

/** A choice of "" removes the field. A stored value that is not among `choices` is added. */
export function choice(place, choices, { read = String, usual, ...attributes } = {}) {
  const value = String(place.value ?? usual ?? ("" in choices ? "" : Object.keys(choices)[0]));
  const all = Object.hasOwn(choices, value) ? choices : { ...choices, [value]: value };
  const onchange = ({ target }) => place.set(target.value ? read(target.value) : undefined);
  return select(all, value, { "data-pointer": place.pointer, onchange, ...attributes });
}

export const asChoices = (names) => Object.fromEntries(names.map((name) => [name, name]));

export const removeButton = (place, what) =>
  button("Remove", () => place.reshape(undefined, place.parent),
    { class: "quiet remove", "aria-label": `Remove ${what}` });

export function addButton(list, text, fresh) {
  const add = () => {
    const members = list.value ?? [];
    list.reshape([...members, fresh()], list.at(members.length));
  };
  return h("div", { class: "actions" }, button(text, add));
}

/** Adds a key to an object. */
export function addNamed(place, noun, fresh) {
  const name = h("input", { "aria-label": `New ${noun}`, placeholder: `New ${noun}` });
  const row = h("div", { class: "actions" }, name, button(`Add ${noun}`, add));
  function add() {
    const key = name.value.trim();
    if (key && place.at(key).value === undefined) return place.at(key).reshape(fresh());
    clearMistakes(row);
    markMistake(name, key ? "That name is taken. Choose another." : "Type a name first.");
    name.focus();
  }
  name.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    add();
  });
  return row;
}

/** A card, at which faults of `place` show if they have no input. */
export const card = (title, place, ...content) =>
  h("section", { class: "card stack" },
    h("h2", { "data-pointer": place?.pointer, tabindex: -1 }, title), content);

export const nameField = (draft) => h("div", { class: "wide" },
  field("Title", textInput(draft.at("name"))));

function unclearCommas(form) {
  const ambiguous = (text) => isAmbiguous(text.trim());
  const unclear = ({ value, dataset }) => ("list" in dataset
    ? parseList(value).some((each) => typeof each === "string" && each.includes(","))
    : ambiguous(value));
  return [...form.querySelectorAll("[data-numeric], [data-list]")].filter(unclear).map((each) => ({
    pointer: each.dataset.pointer,
    message: "This comma could be read in two ways. Write decimals with a point, and thousands "
      + `with nothing between${"list" in each.dataset ? ". Part numbers with semicolons" : ""}.`,
  }));
}

/**
 * A form, its run button and its result. `inputs(draft, bench)` draws the form, and
 * `result(job, request)` what came of it. `from` is a stored job to follow.
 */
export async function workbench(root, { kind, request, action, inputs, result }, from) {
  const body = h("div", { class: "stack" });
  const form = h("form", { class: "stack draft", onsubmit: submit }, body,
    h("div", { class: "actions go" }, h("button", { class: "primary" }, action)));
  const run = runner((error) => {
    fill(run.element, problemBox(error));
    markMistakes(form, error.errors);
    form.querySelector("[aria-invalid]")?.focus();
  });
  form.lastChild.append(run.element);
  const output = h("div");
  const stale = h("p", { class: "warnings", hidden: true },
    `The inputs have changed since this result. Press ${action} to bring it up to date.`);
  let solved = null;

  const bench = {
    kind: from?.job.kind ?? kind,
    request: structuredClone(from?.request ?? request),
    fail: run.fail,
    edited() {
      stale.hidden = !solved || solved === JSON.stringify(bench.request);
    },
    /** The focus goes to the first input at or under `pointer`. */
    redraw(pointer) {
      const named = (details) => details.dataset.name;
      const open = new Map([...body.querySelectorAll("details")].map((d) => [named(d), d.open]));
      fill(body, inputs(new Place(bench), bench));
      for (const each of body.querySelectorAll("details")) each.open ||= open.get(named(each));
      bench.edited();
      if (pointer === undefined) return;
      const at = CSS.escape(pointer);
      body.querySelector(`[data-pointer="${at}"], [data-pointer^="${at}/"]`)?.focus();
    },
  };

  function show(job, asked) {
    if (!job) return;
    solved = JSON.stringify(asked);
    bench.edited();
    fill(output, resultFrame(job, asked, result(job, asked)));
    const frame = output.firstChild;
    frame.tabIndex = -1;
    frame.focus({ preventScroll: true });
    frame.scrollIntoView({ block: "start" });
  }

  async function submit(event) {
    event.preventDefault();
    clearMistakes(form);
    const errors = unclearCommas(form);
    if (errors.length) return run.fail(new Problem({ detail: errors[0].message, errors }));
    const asked = structuredClone(bench.request);
    show(await run.submit(bench.kind, asked), asked);
  }

  bench.redraw();
  root.append(form, stale, output);
  if (from) show(await run.follow(from.job), from.request);
}

export const heading = (title, text) =>
  h("header", {}, h("h1", {}, title), h("p", { class: "muted" }, text));
