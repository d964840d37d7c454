// Proof tests: how often each comes, and which states it moves where.

import { button, field, fill, h, select } from "../../lib/dom.js";
import { addButton, asChoices, card, quantityInput, removeButton } from "../../lib/fields.js";
import { Place, unread } from "../../lib/place.js";
import { YEAR } from "../../lib/units.js";
import { plain } from "../../lib/wording.js";
import { sheet, sheetRow } from "../safety/parts.js";
import { startsOf, statesOf } from "./states.js";
import { kindOf, writtenOut } from "./templates.js";

/** Above this many states or moves, lists would be too long to choose from, or to read. */
const MOST_LISTED = 100;

/** A place whose key must stay while its box is blank. */
export class Required extends Place {
  constructor({ bench, parent, key }) {
    super(bench, parent, key);
  }

  store(value) {
    super.store(value ?? unread("", "Fill this in."));
  }
}

/** As rows of `[from, to, chance]`. */
const movesOf = (test) =>
  Object.entries(test.at("moves").value ?? {}).flatMap(([from, ends]) =>
    Object.entries(ends).map(([to, chance]) => [from, to, chance]),
  );

function nested(moves) {
  const endsOf = (state) => moves.filter(([from]) => from === state).map((move) => move.slice(1));
  return Object.fromEntries(moves.map(([from]) => [from, Object.fromEntries(endsOf(from))]));
}

function moveRow(test, index, states) {
  const [from, to] = movesOf(test)[index];
  const place = test.at("moves", from, to);
  const exists = (pair) => test.at("moves", ...pair).value !== undefined;
  function stateBox(end) {
    const [present, pairWith] = [[from, to][end], (state) => [from, to].with(end, state)];
    function onchange({ target }) {
      const [pair, moves] = [pairWith(target.value.trim()), movesOf(test)];
      if (!exists(pair) && pair[end]) moves[index].splice(0, 2, ...pair);
      test.at("moves").reshape(nested(moves), test.at("moves", ...moves[index].slice(0, 2)));
    }
    const attributes = { onchange, "data-pointer": end === 0 && place.parent.pointer };
    if (states.length > MOST_LISTED) return h("input", { value: present, ...attributes });
    const free = states.filter((state) => state === present || !exists(pairWith(state)));
    return select(asChoices([...new Set([...free, present])]), present, attributes);
  }
  const drop = () => test.at("moves").reshape(nested(movesOf(test).toSpliced(index, 1)), test);
  const what = `Move ${index + 1}`;
  return sheetRow(
    place,
    what,
    [
      field("It finds the state", stateBox(0)),
      field("And moves it to", stateBox(1)),
      field("With a chance of", quantityInput(new Required(place), "share")),
    ],
    movesOf(test).length > 1 &&
      button("×", drop, { "class": "quiet remove", "aria-label": `Remove move ${index + 1}` }),
  );
}

function testSection(test, states, start) {
  const moves = movesOf(test);
  const moved = new Set(moves.map(([from]) => from));
  const left = states.filter((state) => state !== start && !moved.has(state));
  function add() {
    const all = movesOf(test);
    const ends = [start, ...states];
    const pairs = (from) => ends.filter((to) => to !== from).map((to) => [from, to]);
    const isFree = (pair) => test.at("moves", ...pair).value === undefined;
    const from = [...left, ...states].find((state) => pairs(state).some(isFree));
    if (from === undefined) return;
    const pair = pairs(from).find(isFree);
    const chance = left.includes(from) ? 1 : unread("", "Fill this in.");
    test.at("moves").reshape(nested([...all, [...pair, chance]]), test.at("moves", ...pair));
  }
  const title = `Proof test ${test.key + 1}`;
  const interval = quantityInput(test.at("interval_hours"), "hours");
  return h(
    "div",
    { "class": "stack proof-test", "role": "group", "aria-label": title },
    h("div", { class: "fields" }, field(`${title} every`, interval)),
    h("span", { "data-pointer": test.at("moves").pointer, "hidden": true }),
    moves.length > MOST_LISTED
      ? h("p", {}, `Its ${moves.length} moves are too many to edit here.`)
      : sheet(
          moves.length > 12 ? "moves long" : "moves",
          moves.map((_, index) => moveRow(test, index, states)),
        ),
    h(
      "div",
      { class: "actions" },
      button("Add a move", add),
      left.length > 0 &&
        left.length <= MOST_LISTED &&
        h("small", {}, `It does not find: ${left.join(", ")}.`),
    ),
    removeButton(test, title.toLowerCase()),
  );
}

function testList(tests, model) {
  const states = statesOf(model);
  const [start = states[0]] = startsOf(model);
  const found = states.filter((state) => state !== start);
  const listed = found.length > MOST_LISTED ? found.slice(0, 1) : found;
  const perfect = () => ({
    interval_hours: YEAR,
    moves: nested(listed.map((state) => [state, start, 1])),
  });
  return [
    tests.members.map((test) => testSection(test, states, start)),
    found.length
      ? addButton(tests, "Add a proof test", perfect)
      : h("p", { class: "muted" }, "Name the model’s states first."),
  ];
}

/** Only whole numbers and choices shape a template, so its states are fetched once for those. */
const shapes = new Map();

function shapeOf({ template, parameters = {} }) {
  const shaping = ([name, value]) =>
    kindOf(name) === "count" && name !== "modules" && !value.question;
  return { template, parameters: Object.fromEntries(Object.entries(parameters).filter(shaping)) };
}

function fillForTemplate(list, tests, model) {
  const shape = shapeOf(model);
  const key = JSON.stringify(shape);
  const show = () => fill(list, testList(tests, shapes.get(key)));
  if (shapes.has(key)) return show();
  writtenOut(shape).then(
    (written) => shapes.set(key, written) && show(),
    (error) =>
      fill(
        list,
        h("p", {}, `The model’s states cannot be listed. ${plain(error.message)}`),
        tests.members.map((test) => testSection(test, [])),
      ),
  );
}

export function proofTestCard(draft) {
  const [tests, model] = [draft.at("proof_tests"), draft.value.model];
  const list = h("div", { class: "stack" });
  if (model.template) fillForTemplate(list, tests, model);
  else fill(list, testList(tests, model));
  return card(
    "Proof tests",
    tests,
    h(
      "p",
      { class: "muted" },
      "A new test is perfect: it puts every state back to the start. Remove the states that it " +
        "can never find. A lower chance is for a miss that the next test may catch.",
    ),
    list,
  );
}
