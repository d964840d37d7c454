// Controls that edit a place of the draft (see place.js), and the cards that hold them.
//
//   field("Proof test every", quantityInput(subsystem.at("proof_test_hours"), "hours"))

import { button, fill, h, select, uniqueId } from "./dom.js";
import { clearMistakes, markMistake } from "./mistakes.js";
import { given, unread, unreadText } from "./place.js";
import { readFigure, writeFigure } from "./reading.js";
import { read, write } from "./units.js";

const TYPED = { autocomplete: "off", spellcheck: "false" };

/** `parse` turns what is typed into the value. */
export const input = (place, shown, parse, attributes) =>
  h("input", {
    ...TYPED,
    "value": shown,
    "data-pointer": place.pointer,
    "oninput": ({ target }) => place.set(parse(target.value)),
    ...attributes,
  });

export const textInput = (place, attributes) =>
  input(place, place.value ?? "", (text) => text.trim() || undefined, attributes);

/**
 * An input that says under itself how it was read, or asks.
 * `parse(text)` answers as `read` in units.js does, and `store(answer, text)` keeps the answer.
 * `stored` is the value that `shown` was written from; or `settled` says that it was read.
 */
export function readInput({ pointer, shown, parse, store, settled, stored, ...attributes }) {
  const note = h("small", { id: uniqueId(), class: "reading" });
  const box = h("input", {
    ...TYPED,
    "value": shown,
    "data-pointer": pointer,
    "aria-describedby": note.id,
    "oninput": () => take(box.value),
    "onblur": () => note.classList.remove("typing"),
    ...attributes,
  });

  function tell({ reading, question, choices = [] }) {
    const choose = (text) => () => {
      take((box.value = text));
      box.focus();
    };
    note.classList.toggle("asks", Boolean(question));
    fill(
      note,
      question ?? (reading && reading !== box.value.trim() && `= ${reading}`),
      choices.map(({ label, text }) => button(label, choose(text), { class: "chip" })),
    );
  }

  function take(text) {
    const answer = parse(text);
    clearMistakes(box.parentNode);
    note.classList.add("typing");
    tell(answer);
    store(answer, text);
  }

  // Whether a value is in doubt was settled when it was stored, however its text reads here.
  const first = parse(shown);
  if (unreadText(stored)) tell(stored);
  else if (!first.question || !(settled || given(stored))) tell(first);
  return h("span", { class: "quantity" }, box, note);
}

/** For use inside `bench.change`. With `prune`, the object that holds the place goes once empty. */
export function storeAnswer(place, { value, question, choices }, text, prune) {
  place.store(question ? unread(text, question, choices) : value);
  if (prune && !place.parent.members.length) place.parent.store(undefined);
}

const storer = (place, prune) => (answer, text) =>
  place.bench.change(() => storeAnswer(place, answer, text, prune), place.pointer);

/**
 * `kind` is as for `readFigure`, such as hours, failureRate, share, amount or count.
 * With `words`, other text is kept as it is: a parameter's name, or a formula.
 * `prune` is as for `storeAnswer`.
 */
export function quantityInput(place, kind, { words, prune, ...attributes } = {}) {
  function parse(text) {
    const answer = readFigure(place, kind, text, attributes);
    const isWords = words && answer.question && !answer.choices;
    return isWords ? { value: text.trim() } : answer;
  }
  const { pointer, value } = place;
  const shown = unreadText(value) ?? writeFigure(kind, value);
  const store = storer(place, prune);
  return readInput({ pointer, shown, parse, store, stored: value, ...attributes });
}

const STEPS = 40;

export const evenly = (from, to) =>
  Array.from({ length: STEPS + 1 }, (_, step) =>
    Number((from + ((to - from) * step) / STEPS).toPrecision(12)),
  );

const NEVER = { value: null, reading: "never" };

/** With `never`, that word is a value too, which is null. */
export function readList(kind, text, { never, decimalComma } = {}) {
  const span = text.split(" to ");
  const parts = (span.length === 2 ? span : text.split(/;|,\s/)).filter((each) => each.trim());
  if (parts.length === 1 && /^\s*[1-9]\d*,(\d{1,2}|\d{4,})\s*$/.test(text)) {
    const texts = [text.replace(",", "; "), text.replace(",", ".")];
    const choices = texts.map((each) => ({ label: each, text: each }));
    return { question: "Two values, or one?", choices };
  }
  const answers = parts.map((each) =>
    never && /^(never|none)$/i.test(each.trim()) ? NEVER : read(kind, each, decimalComma),
  );
  const doubtful = answers.findIndex(({ question }) => question);
  if (doubtful >= 0) {
    const { question, choices } = answers[doubtful];
    const joined = (each) => parts.with(doubtful, each).join(span.length === 2 ? " to " : "; ");
    return {
      question: `${parts[doubtful].trim()}: ${question}`,
      choices: choices?.map(({ label, text: each }) => ({ label, text: joined(each) })),
    };
  }
  const [values, readings] = ["value", "reading"].map((key) => answers.map((each) => each[key]));
  if (span.length === 2 && values.length === 2) {
    return { value: evenly(...values), reading: `${STEPS} even steps, ${readings.join(" to ")}` };
  }
  return values.length ? { value: values, reading: readings.join("; ") } : {};
}

/** Quantities between semicolons, or `0 to 1 year` for even steps. */
export function listInput(place, kind, { never, prune, ...attributes } = {}) {
  const values = given(place.value) && !place.value.question ? [place.value].flat() : [];
  const ends = [values[0], values.at(-1)];
  const even = values.length > STEPS && String(evenly(...ends)) === String(values);
  const written = (even ? ends : values).map((each) => write(kind, each ?? NEVER.reading));
  return readInput({
    pointer: place.pointer,
    shown: unreadText(place.value) ?? written.join(even ? " to " : "; "),
    parse: (text) => readList(kind, text, { never }),
    store: storer(place, prune),
    stored: place.value,
    ...attributes,
  });
}

/**
 * `choices` is `{value: text}` or a list of pairs. A choice of "" removes the field, and `usual`
 * is shown while it is absent. A stored value that is not on offer is added. With `reshape`, the
 * form is drawn again.
 */
export function choice(place, choices, { parse = String, usual, reshape, ...attributes } = {}) {
  const all = new Map(Array.isArray(choices) ? choices : Object.entries(choices));
  const value = String(place.value ?? usual ?? (all.has("") ? "" : [...all.keys()][0]));
  if (![...all.keys()].some((key) => String(key) === value)) all.set(value, value);
  const onchange = ({ target }) =>
    place[reshape ? "reshape" : "set"](target.value ? parse(target.value) : undefined);
  return select([...all], value, { "data-pointer": place.pointer, onchange, ...attributes });
}

export const asChoices = (names) => names.map((name) => [name, name]);

export const toggled = (list, member, on) =>
  on ? [...list, member] : list.filter((each) => each !== member);

export const checkbox = (label, checked, onToggle, attributes) =>
  h(
    "label",
    { class: "check" },
    h("input", {
      type: "checkbox",
      checked,
      onchange: ({ target }) => onToggle(target.checked),
      ...attributes,
    }),
    label,
  );

/** A field that is true or absent. */
export function flag(label, place, { prune } = {}) {
  function onToggle(on) {
    place.bench.change(() => storeAnswer(place, { value: on || undefined }, "", prune));
    place.bench.redraw(place.pointer);
  }
  return checkbox(label, Boolean(place.value), onToggle, { "data-pointer": place.pointer });
}

export const removeButton = (place, what, remove = () => place.reshape(undefined, place.parent)) =>
  button("×", remove, {
    "class": "quiet remove",
    "aria-label": `Remove ${what}`,
    "title": "Remove",
  });

export function addButton(list, text, fresh) {
  const add = () => {
    const members = list.value ?? [];
    list.reshape([...members, fresh()], list.at(members.length));
  };
  return h("div", { class: "actions" }, button(text, add));
}

/** Asks for a name, and gives it to `add` unless it is blank or `isTaken`. */
export function nameAdder(noun, isTaken, add) {
  const name = h("input", { "aria-label": `New ${noun}`, "placeholder": `New ${noun}`, onkeydown });
  const row = h("div", { class: "actions" }, name, button(`Add ${noun}`, submit));
  function submit() {
    const key = name.value.trim();
    if (key && !isTaken(key)) return add(key);
    clearMistakes(row);
    markMistake(name, key ? "That name is taken. Choose another." : "Type a name first.");
    name.focus();
  }
  function onkeydown(event) {
    if (event.key !== "Enter") return;
    event.preventDefault();
    submit();
  }
  return row;
}

/** Adds a key to an object. */
export const addNamed = (place, noun, fresh) =>
  nameAdder(
    noun,
    (key) => given(place.at(key).value),
    (key) => place.at(key).reshape(fresh()),
  );

/** A card, at which mistakes of `place` show if they have no control. */
export const card = (title, place, ...content) =>
  h(
    "section",
    { class: "card stack" },
    h("h2", { "data-pointer": place?.pointer, "tabindex": -1 }, title),
    content,
  );

/** A part of a card, with a line that says what it is for. Put several in a `.columns`. */
export const group = (title, purpose, ...content) =>
  h("div", { class: "stack setting" }, h("h3", {}, title), h("small", {}, purpose), content);

/** Rarer settings. It starts open if one of `places` is set, and stays as the user leaves it. */
export const fold = (title, places, ...content) =>
  h(
    "details",
    {
      "open": places.some(({ value }) => given(value)),
      "data-fold": title + (places[0]?.pointer ?? ""),
    },
    h("summary", {}, title),
    h("div", { class: "stack" }, content),
  );
