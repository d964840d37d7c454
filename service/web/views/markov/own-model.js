// A model written out: its transitions, its states and groups, and its parameters.

import { field, fill, h, uniqueId } from "../../lib/dom.js";
import { addButton, addNamed, readInput, removeButton, textInput } from "../../lib/fields.js";
import { amount } from "../../lib/numbers.js";
import { given, own, unread, unreadText } from "../../lib/place.js";
import { read, write } from "../../lib/units.js";
import { sheet, sheetRow } from "../safety/parts.js";
import { namesIn, namesUsed, withUnit } from "./formulas.js";
import { statesOf, stateTable } from "./states.js";

export const MOST_TRANSITIONS = 1000;
const MOST_SUGGESTING = 100;
const LONG = 12;

function rateInput(place, parameters) {
  function parse(text) {
    const answer = read("failureRate", text);
    // Where d is a parameter, 1 / d is not once a day.
    const usesOne = namesIn(text).some((name) => given(parameters.at(name).value));
    return usesOne || (answer.question && !answer.choices) ? { value: text.trim() } : answer;
  }
  return readInput({
    pointer: place.pointer,
    shown: unreadText(place.value) ?? write("failureRate", place.value),
    parse,
    store: ({ value, question }, text) => place.set(question ? unread(text, question) : value),
    settled: !place.value?.question,
    placeholder: "32 FIT, or a formula",
  });
}

function parameterField(place, removable) {
  const { bench, key, pointer } = place;
  // A draft of version 0.2.0 has the unit only in what was typed, which is beside it.
  const typed = own(bench.memory.typed, key);
  if (typed && read("figure", typed).value === place.value)
    place.store(withUnit(typed, place.value));
  if (typed) delete bench.memory.typed[key];
  const control = readInput({
    pointer,
    shown: unreadText(place.value) ?? write("figure", place.value),
    parse: (text) => read("figure", text),
    store: ({ value, question }, text) =>
      place.set(question ? unread(text, question) : withUnit(text, value)),
    settled: !place.value?.question,
    placeholder: "32 FIT, 8 h or 90%",
  });
  const remove = removable && removeButton(place, `the parameter ${place.key}`);
  return h("div", { class: "named" }, field(place.key, control), remove);
}

/** Those that have a value, and those that a formula names. */
function parameterFields(model) {
  const parameters = model.at("parameters");
  const used = namesUsed(model.value);
  const names = [...new Set([...Object.keys(parameters.value ?? {}), ...used])];
  return names.map((name) => parameterField(parameters.at(name), !used.has(name)));
}

const part = (title, place, hint, ...content) =>
  h(
    "div",
    { class: "stack part" },
    h("h3", { "data-pointer": place.pointer, "tabindex": -1 }, title),
    h("p", { class: "muted" }, hint),
    content,
  );

function parameterPart(model, box, follow) {
  box.addEventListener("input", follow);
  const hint = "A name that you use in a formula appears here, to be given its value.";
  return part("Parameters", model.at("parameters"), hint, fill(box, parameterFields(model)));
}

/** `follow()` is called when its states or parameters may have changed. */
export function ownModel(model, follow) {
  const { bench } = model;
  const [transitions, groups, initial] = ["transitions", "groups", "initial"].map((key) =>
    model.at(key),
  );
  const parameters = h("div", { class: "fields parameters" });
  if (transitions.value?.length > MOST_TRANSITIONS) {
    const size =
      `The model has ${amount(statesOf(model.value).length)} states and ` +
      `${amount(transitions.value.length)} transitions, too many to edit here. ` +
      `Its groups are: ${Object.keys(groups.value).join(", ")}.`;
    const hasFormulas = namesUsed(model.value).size > 0;
    return [h("p", {}, size), hasFormulas && parameterPart(model, parameters, follow)];
  }

  const [states, known] = [h("div", { class: "stack states" }), h("datalist", { id: uniqueId() })];
  // The browser updates each box for each suggestion, which a large model cannot afford.
  const list = transitions.members.length <= MOST_SUGGESTING && known.id;
  function drawStates() {
    // Not at once: the focus is on its way from a box that is about to be replaced.
    const renamed = () =>
      setTimeout(() => {
        const label = document.activeElement.ariaLabel;
        fill(rows, transitions.members.map(row));
        drawStates();
        follow();
        if (label) states.querySelector(`[aria-label="${CSS.escape(label)}"]`)?.focus();
      });
    fill(states, stateTable(model, renamed));
    fill(
      known,
      statesOf(model.value).map((value) => h("option", { value })),
    );
  }
  const row = (each) =>
    sheetRow(each, `Transition ${each.key + 1}`, [
      field("From state", textInput(each.at("from"), { list, placeholder: "e.g. works" })),
      field("To state", textInput(each.at("to"), { list, placeholder: "e.g. failed" })),
      field("Rate", rateInput(each.at("rate"), model.at("parameters"))),
    ]);
  const long = transitions.members.length > LONG ? " long" : "";
  const rows = sheet(`transitions${long}`, transitions.members.map(row));
  rows.addEventListener("input", ({ target }) => {
    if (target.dataset.pointer.endsWith("/rate")) fill(parameters, parameterFields(model));
    else noteState(target.value.trim());
    follow();
  });
  function noteState(name) {
    // The model starts in the first state that is named, and the start follows its retyping.
    const isLost = () => !statesOf(model.value).includes(initial.value);
    if (name && typeof initial.value !== "object" && isLost()) {
      initial.store(name);
      bench.tell();
    }
    drawStates();
  }
  drawStates();
  return [
    part(
      "Transitions",
      transitions,
      "A rate has a unit, as in 32 FIT or 3 per year, or is a formula, as in 1 / 8 h or 2 * lambda.",
      rows,
      known,
      addButton(transitions, "Add a transition", () => ({})),
    ),
    h(
      "div",
      { class: "columns" },
      part(
        "States and groups",
        groups,
        "Tick “down” for each state in which the system has failed.",
        states,
        addNamed(groups, "group", () => []),
      ),
      parameterPart(model, parameters, follow),
    ),
  ];
}
