// The panel beside the drawing: the controls of the block or group that is selected.

import { button, field, fill, h, select } from "../lib/dom.js";
import { asChoices, checkbox, choice, flag, fold, quantityInput } from "../lib/fields.js";
import { clearMistakes, markMistake } from "../lib/mistakes.js";
import { own, without } from "../lib/place.js";
import * as edits from "./edits.js";
import { isReused, kindOf, LISTS, membersOf, namesUnder, nodeAt, parentOf } from "./nodes.js";

const JOINS = {
  series: ["Series: all must work", "OR: any one fails it"],
  parallel: ["Parallel: one is enough", "AND: all must fail"],
  vote: ["Vote: some must work", "Vote"],
  standby: ["Standby: one at a time", "Standby"],
};
const TITLES = { copies: "Vote", network: "Network", not: "Inverted", paths: "Paths" };
const MOST_SPELT_OUT = 20;
const MOST_OFFERED = 500;

const placeAt = ({ bench }, path) => bench.draft.at(...path);
const fields = (...content) => h("div", { class: "fields" }, content);
const small = (text, onclick) => button(text, onclick, { class: "small" });

/** A name is changed as it is typed, whenever it is free. `onRenamed(name)` hears of that. */
export function nameInput(first, isTaken, onRenamed, attributes) {
  let name = first;
  const box = h("input", {
    value: name,
    autocomplete: "off",
    spellcheck: "false",
    maxlength: 200,
    oninput() {
      const typed = box.value.replace(/\p{Cc}/gu, " ").trim();
      clearMistakes(box.parentNode);
      if (!typed || typed === name) return;
      if (isTaken(typed)) return markMistake(box, "That name is taken.");
      onRenamed(name, typed);
      name = typed;
    },
    onblur() {
      box.value = name;
      if (box.ariaInvalid) clearMistakes(box.parentNode);
    },
    ...attributes,
  });
  return box;
}

/** A menu that acts at once. Its names are listed only when it is opened. */
function menu(label, names, onPick) {
  const control = select([["", label]], "", {
    "aria-label": label,
    "onfocus": list,
    "onpointerdown": list,
    "onchange": () => onPick(control.value),
  });
  function list() {
    if (control.length > 1) return;
    for (const name of names().slice(0, MOST_OFFERED)) control.add(new Option(name, name));
  }
  return control;
}

function reuseControls(context, name) {
  const { catalog, request, path, uses, run } = context;
  const others = () => [...catalog.all(request()).keys()].filter((each) => each !== name);
  const wouldLoop = (each) =>
    path[0] === "diagrams" && [each, ...namesUnder(request(), each)].includes(path[1]);
  const groups = () => Object.keys(request().diagrams ?? {}).filter((each) => !wouldLoop(each));
  const copyFrom = (other) =>
    run((model, at) => {
      const all = catalog.all(model.request);
      const figures = without(structuredClone(all.get(other)), ["name", "description"]);
      const named = catalog.noun === "Element" && { name };
      placeAt(context, catalog.pathOf(model.request, name)).store({ ...named, ...figures });
      return at;
    });
  const places = uses.get(name)?.paths.length;
  return [
    places > 1 &&
      h(
        "p",
        { class: "muted" },
        isReused(uses.get(name))
          ? `This one unit is drawn in ${places} places. `
          : "It stands in both diagrams. ",
        button("Make this one separate", () => run(edits.separate), { class: "link" }),
      ),
    uses.size > 1 &&
      fields(
        menu("Copy figures of…", others, copyFrom),
        menu(
          "Same unit as…",
          () => [...others(), ...groups()],
          (other) => run((model, at) => edits.replace(model, at, other)),
        ),
      ),
  ];
}

function copiesControls(context, place, isNamed) {
  const { request, catalog, run } = context;
  const { each, copies, shared = [] } = place.value;
  const share = (name) => (on) => {
    const names = on ? [...shared, name] : shared.filter((other) => other !== name);
    place.at("shared").reshape(names.length ? names : undefined);
  };
  const inside = namesUnder(request(), each).slice(0, MOST_OFFERED);
  const isBlock = catalog.all(request()).has(each);
  return [
    fields(
      field("Must work", quantityInput(place.at("k"), "count", { "data-first": !isNamed })),
      field("Out of", quantityInput(place.at("copies"), "count")),
    ),
    isBlock && copies <= MOST_SPELT_OUT
      ? h(
          "div",
          {},
          small("Let the copies differ", () => run(on(place, edits.spellOut))),
        )
      : fold(
          "Shared by all copies",
          [place.at("shared")],
          inside.map((name) => checkbox(name, shared.includes(name), share(name))),
        ),
  ];
}

const pathOf = (place) => (place.parent ? [...pathOf(place.parent), place.key] : []);
/** An edit of the group at `place`, which lies in a subdiagram if its frame is what is selected. */
const on = (place, edit) => (model) => edit(model, pathOf(place));

const junctionsOf = ({ links }) => asChoices([...new Set(links.flatMap((l) => [l.from, l.to]))]);

function groupControls(context, path, isNamed) {
  const { bench, request, allocating, run } = context;
  const [node, place] = [nodeAt(request(), path), placeAt(context, path)];
  const [kind, at] = [kindOf(node), (...keys) => place.at(...keys)];
  if (kind === "copies") return copiesControls(context, place, isNamed);
  if (kind === "network") {
    const end = (key) => choice(at("network", key), junctionsOf(node.network), { reshape: true });
    return fields(field("Starts at", end("source")), field("Ends at", end("sink")));
  }
  if (!LISTS[kind]) return null;
  const joins = Object.entries(JOINS)
    .filter(([each]) => !allocating || each !== "standby")
    .map(([each, words]) => [each, words[bench.memory.tree ? 1 : 0]]);
  const onchange = ({ target }) =>
    run(on(place, (model, p) => edits.rejoin(model, p, target.value)));
  const share = (key, placeholder) => quantityInput(at(key), "share", { placeholder });
  return [
    field("Joined as", select(joins, kind, { onchange, "data-pointer": place.pointer })),
    kind === "vote" &&
      field("Must work", quantityInput(at("k"), "count"), `out of ${membersOf(node).length}`),
    kind === "standby" &&
      fields(
        field("Idle failure rate", share("dormant_factor", "0%"), "share of the working rate"),
        field("Switch-over succeeds", share("switch_reliability", "100%")),
      ),
  ];
}

function linkControls(context, { network }) {
  const link = placeAt(context, context.path.slice(0, -1));
  const all = [...junctionsOf(network), [edits.newJunction(network), "A new junction"]];
  const end = (key) => choice(link.at(key), all, { reshape: true });
  return [
    fields(field("From junction", end("from")), field("To junction", end("to"))),
    flag("One way only", link.at("one_way")),
  ];
}

function arrangement(context) {
  const { request, path, allocating, run } = context;
  const [node, parent] = [nodeAt(request(), path), parentOf(request(), path)];
  const [index, size] = [path.at(-1), LISTS[parent?.kind] && membersOf(parent.node).length];
  const move = (step) => () => run((model, at) => edits.move(model, at, step));
  const hasNext = size && index < size - 1;
  const invert = (model, at) => edits.replace(model, at, node.not ?? { not: node });
  return fold(
    "Arrange",
    [],
    parent?.kind === "network" && linkControls(context, parent.node),
    h(
      "div",
      { class: "actions" },
      size && index > 0 && small("Move earlier", move(-1)),
      hasNext && small("Move later", move(1)),
      hasNext &&
        size > 2 &&
        (parent.kind === "series" || parent.kind === "parallel") &&
        small("Group with the next", () => run(edits.groupWithNext)),
      !allocating && small(node.not ? "Do not invert" : "Invert", () => run(invert)),
    ),
  );
}

export function panel(context) {
  const { bench, catalog, request, path, around, blockFields, run, choose, rename } = context;
  const node = nodeAt(request(), path);
  const isName = typeof node === "string";
  const inner = isName ? own(request().diagrams, node) : undefined;
  const body = h("div", { class: "stack" });

  function drawBody(name) {
    const place = () => placeAt(context, catalog.pathOf(bench.request, name));
    if (!isName) fill(body, groupControls(context, path));
    else if (inner !== undefined) fill(body, groupControls(context, ["diagrams", name], true));
    else fill(body, blockFields(place()), reuseControls(context, name));
  }

  function onRenamed(from, to) {
    rename(from, to);
    drawBody(to);
    bench.restoreFolds();
  }

  const isTaken = (name) => edits.takenNames({ request: bench.request, catalog })(name);
  const nameIt = () => run((model, at) => edits.replace(model, at, edits.asName(model, node)));
  const [one, several] = bench.memory.tree ? ["Basic event", "Gate"] : [catalog.noun, "Group"];
  const noun = inner === undefined ? one : several;
  drawBody(node);
  return [
    h(
      "div",
      { class: "actions spread" },
      h("h3", {}, isName ? noun : (TITLES[kindOf(node)] ?? several)),
      around && button("Select its group", () => choose(around), { class: "link" }),
    ),
    isName && field("Name", nameInput(node, isTaken, onRenamed, { "data-first": true })),
    body,
    !isName && !Array.isArray(node) && h("div", {}, small("Give it a name", nameIt)),
    arrangement(context),
  ];
}
