// The states of a model that is written out: where it starts, and the groups that they are in.

import { button, h, table } from "../../lib/dom.js";
import { checkbox, quantityInput, removeButton, toggled } from "../../lib/fields.js";
import { markMistake } from "../../lib/mistakes.js";

/** The transitions name them. */
export const statesOf = ({ transitions = [] }) => [
  ...new Set(transitions.flatMap(({ from, to }) => [from, to]).filter(Boolean)),
];

const isMixed = (model) => typeof model.initial === "object";
export const startsOf = (model) =>
  isMixed(model) ? Object.keys(model.initial) : [model.initial].filter(Boolean);

/** Everywhere that the state is named. Without a new name, it is taken out. */
function rename(place, old, name) {
  const model = place.value;
  const renamed = (state) => (state === old ? name : state);
  const rekey = (object, inner = (value) => value) =>
    Object.fromEntries(
      Object.entries(object)
        .map(([state, value]) => [renamed(state), inner(value)])
        .filter(([state]) => state),
    );
  for (const each of model.transitions) {
    Object.assign(each, { from: renamed(each.from), to: renamed(each.to) });
  }
  model.initial = isMixed(model) ? rekey(model.initial) : renamed(model.initial);
  for (const group of place.at("groups").members) {
    group.store(group.value.map(renamed).filter(Boolean));
  }
  if (place.key === "right") return;
  for (const test of place.bench.request.proof_tests ?? []) {
    test.moves = rekey(test.moves, (ends) => rekey(ends));
  }
}

/** `renamed()` is called after a state has got another name, or has gone. */
export function stateTable(model, renamed) {
  const { bench } = model;
  const [initial, groups] = [model.at("initial"), model.at("groups").members];
  const live = new Set(statesOf(model.value));
  // A state that has lost its transitions is listed for as long as a group holds it.
  const states = [...new Set([...live, ...groups.flatMap(({ value }) => value)])];
  if (!states.length) return h("p", { class: "muted" }, "They appear as you name them above.");

  function nameBox(state, index) {
    function onchange({ target }) {
      const name = target.value.trim();
      if (!name || (name !== state && states.includes(name))) {
        target.value = state;
        if (!target.ariaInvalid) markMistake(target, "Each state needs a name of its own.");
        return;
      }
      bench.change(() => rename(model, state, name));
      renamed();
    }
    return h("input", { "value": state, "aria-label": `State ${index + 1}`, onchange });
  }
  function stray(state) {
    const drop = () => {
      bench.change(() => rename(model, state));
      renamed();
    };
    return [`${state} is in no transition. `, button("Remove it", drop, { class: "link" })];
  }
  const start = (state) =>
    isMixed(model.value)
      ? quantityInput(initial.at(state), "share", {
          "aria-label": `Chance to start in ${state}`,
          "placeholder": "0%",
        })
      : h("input", {
          "type": "radio",
          "name": initial.pointer,
          "checked": initial.value === state,
          "aria-label": `Start in ${state}`,
          "onchange": () => {
            initial.set(state);
            renamed();
          },
        });
  const member = (group, state) =>
    h("input", {
      "type": "checkbox",
      "checked": group.value.includes(state),
      "aria-label": `${state} is ${group.key}`,
      "onchange": ({ target }) => group.set(toggled(group.value, state, target.checked)),
    });
  const row = (state, index) => [
    live.has(state) ? nameBox(state, index) : stray(state),
    live.has(state) && start(state),
    ...groups.map((group) => member(group, state)),
  ];
  const header = (group) => [group.key, removeButton(group, `the group ${group.key}`)];
  const first = startsOf(model.value)[0] ?? states[0];
  const mix = (on) => initial.reshape(on ? { [first]: 1 } : first, model.at("mixed"));
  return [
    h(
      "div",
      { "data-pointer": initial.pointer, "tabindex": -1 },
      table(["State", "Start", ...groups.map(header)], states.map(row)),
    ),
    checkbox("It may start in one of several states", isMixed(model.value), mix, {
      "data-pointer": model.at("mixed").pointer,
    }),
  ];
}
