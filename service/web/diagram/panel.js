// The panel beside the drawing: the controls of the block or group that is selected.

import { button, field, fill, h, menu, select, wide } from "../lib/dom.js";
import {
  asChoices,
  checkbox,
  choice,
  flag,
  fold,
  quantityInput,
  textInput,
  toggled,
} from "../lib/fields.js";
import { clearMistakes, markMistake } from "../lib/mistakes.js";
import { own, without } from "../lib/place.js";
import { renameKey } from "./catalogs.js";
import * as edits from "./edits.js";
import {
  areTrains,
  kindOf,
  LISTS,
  membersOf,
  namesUnder,
  nodeAt,
  parentOf,
  usesOf,
} from "./nodes.js";
import { settings, STANDBYS } from "./unit-fields.js";

const JOINS = {
  series: ["Series: all must work", "OR: any one fails it"],
  parallel: ["Parallel: one is enough", "AND: all must fail"],
  vote: ["Vote: some must work", "Vote: some must fail"],
  standby: ["Standby: one at a time", "Standby"],
  sum: ["Sum: deliveries add up", "Sum: deliveries add up"],
};
const TITLES = {
  copies: "Copies",
  summed: "Copies",
  network: "Network",
  not: "Inverted",
  paths: "Paths",
  storage: "Storage",
  choose: "Choice",
};
/** The settings that each kind of spare copy has no use for. */
const IDLE = { hot: ["dormant_factor", "switch_reliability"], warm: [], cold: ["dormant_factor"] };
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
  const offered = (names) => () => asChoices(names().slice(0, MOST_OFFERED));
  const sameAs = (other) => run((model, at) => edits.reuse(model, at, other));
  return (
    uses.size > 1 &&
    fields(
      menu("Copy figures of…", offered(others), copyFrom),
      menu(
        "Same unit as…",
        offered(() => [...others(), ...groups()]),
        sameAs,
      ),
    )
  );
}

/** Says where else a block or group stands, and offers to change that. */
function sharingNotes({ request, path, uses, run }) {
  const { reused, perCopy, split, places, roots } = uses.get(nodeAt(request(), path));
  const note = (text, action, edit) =>
    h(
      "p",
      { class: "muted" },
      `${text} `,
      button(action, () => run(edit), { class: "link" }),
    );
  const where = places > 1 ? `is drawn in ${places} places` : "serves all the copies";
  function separateSides(model, at) {
    const copy = edits.separateSides(model, nodeAt(model.request, at));
    return path[0] === "left" ? at : usesOf(model.request, ["right"]).get(copy).paths[0];
  }
  return [
    reused &&
      note(
        `This one unit ${where}${perCopy ? ", but each outer copy has its own" : ""}.`,
        roots.length > 1 ? "Give this place its own unit" : "Make this one separate",
        edits.separate,
      ),
    split &&
      note(
        "Its places hold different units, since copies have their own.",
        "Make them one unit",
        (model, at) => edits.reuse(model, at, nodeAt(model.request, at)),
      ),
    roots.length > 1 &&
      note("It stands in both diagrams.", "Make this one separate", separateSides),
  ];
}

/** A tree's vote counts the members that must fail, where a request counts those that must work. */
function voteField(place, size, attributes) {
  const k = place.at("k");
  if (!place.bench.memory.tree) return field("Must work", quantityInput(k, "count", attributes));
  const turned = (count) => (typeof count === "number" ? size() - count + 1 : count);
  const failing = Object.create(k, {
    value: { get: () => turned(k.value) },
    store: { value: (count) => k.store(turned(count)) },
  });
  return field("Must fail", quantityInput(failing, "count", attributes));
}

/** `whole` is the place of the copies, or of the sum that holds them. */
function copiesControls(context, whole, isNamed) {
  const { bench, request, catalog, run } = context;
  const summed = kindOf(whole.value) === "summed";
  const place = summed ? whole.at("sum") : whole;
  const { each, copies, standby = "hot", shared = [] } = place.value;
  const waits = areTrains(place.value);
  /** In a sum whose copies all run, no number of them must work. */
  const arrange = (adds, kind) =>
    run(
      on(whole, (model, at) => {
        const { k = 1, ...rest } = without(place.value, ["standby", ...IDLE[kind]]);
        const counted = { ...(!adds || kind !== "hot" ? { k } : {}), ...rest };
        const node = kind === "hot" ? counted : { ...counted, standby: kind };
        return edits.replace(model, at, adds ? { sum: node } : node);
      }),
    );
  const joins = { vote: JOINS.vote[bench.memory.tree ? 1 : 0], sum: JOINS.sum[0] };
  const joined = select(joins, summed ? "sum" : "vote", {
    onchange: ({ target }) => arrange(target.value === "sum", standby),
  });
  const rest = select(STANDBYS, standby, {
    onchange: ({ target }) => arrange(summed, target.value),
  });
  const share = (name) => (ticked) =>
    run((model, at) => {
      place.value.shared = toggled(shared, name, ticked);
      return at;
    });
  const inside = namesUnder(request(), each).slice(0, MOST_OFFERED);
  const isBlock = catalog.all(request()).has(each);
  const size = quantityInput(place.at("copies"), "count");
  let lastSize = copies;
  size.addEventListener("input", () => {
    const vote = place.value;
    if (![vote.k, vote.copies, lastSize].every(Number.isInteger)) return;
    if (bench.memory.tree)
      bench.change(() => (vote.k += vote.copies - lastSize), place.at("copies").pointer);
    lastSize = vote.copies;
  });
  return [
    fields(
      (waits || !summed) && voteField(place, () => lastSize, { "data-first": !isNamed }),
      field(waits || !summed ? "Out of" : "Copies", size),
      wide(field("Joined as", joined)),
      wide(field("Spare copies are", rest)),
      settings(place, [standby === "warm" && "dormant_factor", waits && "switch_reliability"]),
    ),
    isBlock && copies <= MOST_SPELT_OUT && !shared.length && !waits
      ? h(
          "div",
          {},
          small("Let the copies differ", () => run(on(whole, edits.spellOut))),
        )
      : fold(
          "Shared by all copies",
          [place.at("shared")],
          inside.map((name) => checkbox(name, shared.includes(name), share(name))),
          h("small", {}, "A unit that also stands outside the copies stays shared."),
        ),
  ];
}

const pathOf = (place) => (place.parent ? [...pathOf(place.parent), place.key] : []);
/** An edit of the group at `place`, which lies in a subdiagram if its frame is what is selected. */
const on = (place, edit) => (model) => edit(model, pathOf(place));

const junctionsOf = ({ links }) => asChoices([...new Set(links.flatMap((l) => [l.from, l.to]))]);

function storageControls({ run }, place, isNamed) {
  const hours = (key, more) => quantityInput(place.at(key), "hours", more);
  const unwrap = (model, at) => edits.replace(model, at, place.value.storage);
  return [
    fields(
      field("Lasts", hours("hours", { "data-first": !isNamed }), "at the whole demand"),
      field("Refills in", hours("refill_hours"), "from empty; 0 is at once"),
    ),
    h("div", {}, small("Take the storage away", () => run(on(place, unwrap)))),
  ];
}

function choiceControls(place) {
  const options = place.at("choose");
  const isTaken = (name) => own(options.value, name) !== undefined;
  const rename = (from, to) => options.set(renameKey(options.value, from, to));
  return [
    field("Name of the choice", textInput(place.at("name"))),
    options.members.map(({ key }, index) =>
      field(`Alternative ${index + 1}`, nameInput(key, isTaken, rename)),
    ),
    h("small", {}, "The best of them is built. To drop one, select it and press Remove."),
  ];
}

function groupControls(context, path, isNamed) {
  const { bench, request, run } = context;
  const [node, place] = [nodeAt(request(), path), placeAt(context, path)];
  const [kind, at] = [kindOf(node), (...keys) => place.at(...keys)];
  if (kind === "copies" || kind === "summed") return copiesControls(context, place, isNamed);
  if (kind === "storage") return storageControls(context, place, isNamed);
  if (kind === "choose") return choiceControls(place);
  if (kind === "network") {
    const end = (key) => choice(at("network", key), junctionsOf(node.network), { reshape: true });
    return [
      fields(field("Starts at", end("source")), field("Ends at", end("sink"))),
      flag("The flows of its paths add up", at("network", "flow")),
    ];
  }
  if (!LISTS[kind]) return null;
  const wording = bench.memory.tree ? 1 : 0;
  const joins = Object.entries(JOINS).map(([each, words]) => [each, words[wording]]);
  // A vote's count and a standby's switch-over wait for the way back.
  const members = membersOf(node).map(([, member]) => member);
  const slot = (each) => `${each} ${JSON.stringify(members)}`;
  function onchange({ target: { value } }) {
    const kept = (bench.memory.joins ??= {});
    kept[slot(kind)] = without(node, [LISTS[kind]]);
    run(on(place, (model, p) => edits.rejoin(model, p, value, kept[slot(value)])));
  }
  const share = (key, placeholder) => quantityInput(at(key), "share", { placeholder });
  return [
    field("Joined as", select(joins, kind, { onchange, "data-pointer": place.pointer })),
    kind === "vote" && [
      voteField(place, () => members.length),
      h("small", {}, `out of ${members.length}`),
    ],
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
  const notes = isName && sharingNotes(context);

  function drawBody(name) {
    const place = () => placeAt(context, catalog.pathOf(bench.request, name));
    if (!isName) fill(body, groupControls(context, path));
    else if (inner === undefined)
      fill(body, blockFields(place()), notes, reuseControls(context, name));
    else fill(body, groupControls(context, ["diagrams", name], true), notes);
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
