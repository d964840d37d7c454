// The diagram editor: a drawing to select in, buttons that add to it, and a panel for what is
// selected. The Diagram, Spares and Compare views all use it.

import { button, fill, h, menu, select, stylesheet, uniqueId } from "../lib/dom.js";
import { own, put, stepsOf } from "../lib/place.js";
import { save } from "../lib/result.js";
import { addAlternative, OFFERED } from "./alternatives.js";
import { addBridge } from "./bridge.js";
import { canvas, usualZoom } from "./canvas.js";
import { captions } from "./captions.js";
import * as edits from "./edits.js";
import { hasNode, idOf, nodeAt, usesOf } from "./nodes.js";
import { panel } from "./panel.js";
import { markedUses } from "./sharing.js";
import { treeFile } from "./tree-file.js";

stylesheet(new URL("editor.css", import.meta.url));

const beside = (kind) => (model, path) => edits.addBeside(model, path, kind);
/** `gate` is the button's name in a fault tree. */
const TOOLS = [
  { key: "s", name: "In series", gate: "With OR", edit: beside("series"), tip: "Both must work" },
  {
    key: "p",
    name: "In parallel",
    gate: "With AND",
    edit: beside("parallel"),
    tip: "One is enough",
  },
  { key: "v", name: "As a vote", edit: edits.addVote, tip: "Two of three, or one more in a vote" },
  { key: "t", name: "As standby", edit: beside("standby"), tip: "It waits, and takes over" },
  { key: "b", name: "Across a bridge", edit: addBridge, tip: "A tie between two branches" },
];
const RARER_TOOLS = [
  ["Standby trains", (model, path) => edits.addTrains(model, path, false)],
  ["Trains that add up", (model, path) => edits.addTrains(model, path, true)],
  ["A block that adds to it", beside("sum")],
  ["Storage", edits.addStorage],
];
const KEYS =
  "Arrows select, Shift+↑ the group around. S, P, V, T and B add. F folds, Delete removes, " +
  "Enter edits.";
const MARKS = {
  folded: "A double border is a folded group: double-click to unfold it.",
  reused: "A blue corner marks one unit that stands in several places or copies.",
  needed: "Junctions of one name are joined.",
};
const ZOOMS = [0.35, 0.5, 0.75, 1].map((zoom) => [zoom, `${zoom * 100}%`]);
const FEWEST_TO_SEARCH = 20;

/**
 * `catalog` is from catalogs.js, and `titles` names each of its roots.
 * `blockFields(place)` gives the controls of a block. `annotate()` may give, by name, what an answer
 * adds to the drawing, and `legend()` says what that means. With `allocating`, it offers alternatives
 * and no inversion. `onRenamed()` lets the view renew its own lists of names.
 */
export function editor(bench, options) {
  const { catalog, titles, annotate, legend } = options;
  const request = () => catalog.view(bench.request);
  const folded = () => (bench.memory.folded ??= {});
  let path, uses, notes, describe;
  // What was last drawn. Undo and loading bring another request, and loading another memory.
  let lastRequest, lastMemory;

  const canvases = catalog.roots.map((root, index) =>
    canvas({
      label: titles[index],
      source: () => ({
        request: request(),
        root,
        describe,
        folded: folded(),
        tree: bench.memory.tree,
        zoom: bench.memory.zoom,
        selected: idOf(path),
      }),
      onSelect: (item) => choose(item.path),
      onOpen: (item) => item?.name && own(bench.request.diagrams, item.name) && toggleFold(),
    }),
  );
  const active = () => canvases.find((each) => each.selected) ?? canvases[0];

  const adders = TOOLS.map(({ key, edit, tip }) =>
    button("", () => add(edit), { "title": `${tip} (${key.toUpperCase()})`, "data-tool": key }),
  );
  const rarer = menu(
    "More…",
    RARER_TOOLS.map(([name]) => [name, name]),
    (name) => add(new Map(RARER_TOOLS).get(name)),
    { "aria-label": "Add trains, a sum or storage" },
  );
  const alternatives =
    options.allocating &&
    menu("An alternative…", OFFERED, (kind) => add((model, at) => addAlternative(model, at, kind)), {
      "aria-label": "Add an alternative",
    });
  const folder = button("Fold", toggleFold, { title: "Draw a group as one block (F)" });
  const remover = button("Remove", removeSelected, { title: "Delete" });
  const looks = select({ "": "Blocks", "tree": "Fault tree" }, "", {
    "aria-label": "Draw as",
    "onchange": () => remember("tree", Boolean(looks.value)),
  });
  const zoom = select(ZOOMS, 1, {
    "aria-label": "Zoom",
    "onchange": () => remember("zoom", Number(zoom.value)),
  });
  const saver = button("Save the tree", saveTree, { title: "The whole tree, as an SVG picture" });
  const names = h("datalist", { id: uniqueId() });
  const finder = h("input", {
    "type": "search",
    "list": names.id,
    "placeholder": "Find",
    "aria-label": "Find in the diagram",
    "onfocus": () =>
      fill(
        names,
        [...uses.keys()].slice(0, 2000).map((name) => new Option(name)),
      ),
    "oninput": () => find(finder.value),
  });
  const [side, key, marks] = [h("div", { class: "panel stack" }), h("small"), h("small")];
  const element = h(
    "div",
    { class: "editor", onkeydown },
    h(
      "div",
      { "class": "actions toolbar", "role": "toolbar", "aria-label": "Edit the diagram" },
      h("span", { class: "muted" }, "Add"),
      adders,
      rarer,
      alternatives,
      h("span", { class: "actions" }, folder, remover),
      h("span", { class: "actions looks" }, finder, names, saver, looks, zoom),
    ),
    h(
      "div",
      { class: "stage" },
      canvases.map((each, at) => [canvases.length > 1 && h("h3", {}, titles[at]), each.element]),
      h("div", { class: "key" }, key, marks, h("small", { class: "keys" }, KEYS)),
    ),
    side,
  );

  /** After undo, or when other work is loaded, the selection may be gone. */
  function keepSelection() {
    if (path && hasNode(request(), path) && (path[0] !== "diagrams" || uses.has(path[1]))) return;
    const first = [...uses].find(([name]) => own(bench.request.diagrams, name) === undefined);
    path = (!bench.memory.tree && first?.[1].paths[0]) || [catalog.roots[0]];
  }

  function drawStage() {
    const now = request();
    uses = markedUses(now, catalog.roots);
    notes = annotate?.();
    describe = captions(now, catalog, uses, notes, bench.memory.tree);
    keepSelection();
    for (const each of canvases) each.draw();
    element.classList.toggle("in-network", path.includes("links"));
    key.textContent = legend?.() ?? "";
  }

  function drawControls() {
    const node = nodeAt(request(), path);
    const isGroup = typeof node !== "string" || own(bench.request.diagrams, node) !== undefined;
    TOOLS.forEach((tool, index) => {
      adders[index].textContent = (bench.memory.tree && tool.gate) || tool.name;
    });
    folder.disabled = !isGroup && !active().selected?.parent;
    folder.textContent = active().selected?.type === "folded" ? "Unfold" : "Fold";
    remover.disabled = !edits.canRemove(request(), catalog.roots, path);
    const met = Object.keys(MARKS).filter((mark) => element.querySelector(`.item.${mark}`));
    marks.textContent = met.map((mark) => MARKS[mark]).join(" ");
    saver.hidden = !bench.memory.tree || canvases.length > 1;
    finder.hidden = uses.size < FEWEST_TO_SEARCH;
    [looks.value, zoom.value] = [bench.memory.tree ? "tree" : "", bench.memory.zoom ?? usualZoom()];
    const around = active().selected?.parent;
    fill(side, panel({ ...options, bench, request, path, uses, around, run, choose, rename }));
    bench.restoreFolds();
  }

  function draw() {
    drawStage();
    drawControls();
  }

  function choose(next) {
    path = next;
    draw();
    bench.markMistakes();
    active().showSelected();
    active().element.focus({ preventScroll: true });
  }

  /** `edit(model, path)` is one of edits.js. */
  function run(edit) {
    lastRequest = null; // The view is drawn whole below.
    bench.change((draft) => {
      const unlisted = (model) => edit(model, edits.unlist(model, path));
      const next = edits.apply(draft, catalog, unlisted, bench.memory.tree);
      // The frame of a subdiagram stands for the group in it.
      const isRoot = next[0] === "diagrams" && next.length === 2;
      const isFrame = isRoot && typeof nodeAt(draft, next) !== "string";
      path = isFrame ? usesOf(draft, catalog.roots).get(next[1]).paths[0] : next;
    });
    bench.redraw();
    active().showSelected();
    active().element.focus({ preventScroll: true });
  }

  function editFirstField() {
    const first = side.querySelector("[data-first]") ?? side.querySelector("input, select");
    first?.focus({ preventScroll: true });
    first?.select?.();
  }

  function add(edit) {
    run(edit);
    editFirstField();
  }

  function removeSelected() {
    if (!remover.disabled) run(edits.remove);
  }

  /** Leaves the panel as it is, since the name is still being typed there. */
  function rename(from, to) {
    if (own(folded(), from) !== undefined) put(folded(), to, folded()[from]);
    bench.change(
      (draft) => {
        edits.apply(draft, catalog, (model) => edits.rename(model, from, to));
      },
      `name ${idOf(path)}`,
    );
    options.onRenamed?.();
  }

  function toggleFold() {
    const { type, parent } = active().selected ?? {};
    if (type === "block") path = parent ?? path;
    if (type === "block" && !parent) return;
    if (typeof nodeAt(request(), path) !== "string") {
      run((model, at) => edits.replace(model, at, edits.asName(model, nodeAt(model.request, at))));
    }
    const name = nodeAt(request(), path);
    put(folded(), name, type !== "folded");
    // It is drawn out only where it first stands.
    draw();
    const stillFolded = type === "folded" && active().selected?.type === "folded";
    const opened = stillFolded && uses.get(name).paths.find((each) => idOf(each) !== idOf(path));
    bench.tell();
    choose(opened || path);
  }

  function saveTree() {
    const file = treeFile({ request: request(), root: catalog.roots[0], describe });
    save(file, `${bench.study() ?? "fault-tree"}.svg`);
  }

  function remember(name, value) {
    bench.memory[name] = value;
    bench.tell();
    drawControls();
    active().showTop();
  }

  function find(name) {
    if (!uses.has(name)) return false;
    for (let at = uses.get(name).within; at !== undefined; at = uses.get(at).within) {
      put(folded(), at, false);
    }
    [path] = uses.get(name).paths;
    draw();
    active().showSelected();
    return true;
  }

  function command({ key: pressed, altKey, shiftKey }) {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[pressed];
    if (altKey) return step && (() => run((model, at) => edits.move(model, at, step)));
    if (shiftKey && pressed === "ArrowUp") return () => choose(active().selected?.parent ?? path);
    const tool = TOOLS.find((each) => each.key === pressed.toLowerCase());
    if (tool) return () => add(tool.edit);
    const others = { f: toggleFold, enter: editFirstField, delete: removeSelected };
    return own({ ...others, backspace: removeSelected }, pressed.toLowerCase());
  }

  function onkeydown(event) {
    const { target, ctrlKey, metaKey } = event;
    if (ctrlKey || metaKey) return;
    const leaves = event.key === "Escape" || (event.key === "Enter" && target.matches("input"));
    const back = () => active().element.focus({ preventScroll: true });
    const act = target.matches(".canvas") ? command(event) : leaves && back;
    if (!act || event.defaultPrevented) return;
    event.preventDefault();
    act();
  }

  /** A block's own figures move nothing, so only its caption is written again. */
  function onChange(pointer) {
    if (!element.isConnected || bench.request !== lastRequest) return;
    const name = pointer?.startsWith("/") && catalog.nameAt(bench.request, stepsOf(pointer));
    if (!name || annotate?.() !== notes) return drawStage();
    describe = captions(request(), catalog, uses, notes, bench.memory.tree);
    for (const each of canvases) each.recaption(name);
  }

  bench.listen(onChange);

  return {
    element,
    /** For the view's `inputs`. */
    draw() {
      if (bench.memory !== lastMemory) {
        path = null;
        requestAnimationFrame(() => canvases.forEach((each) => each.showTop()));
      }
      [lastMemory, lastRequest] = [bench.memory, bench.request];
      draw();
    },
    /** Selects the block, or the place in the structure, that a pointer leads to. */
    reveal(pointer) {
      const steps = stepsOf(pointer);
      if (find(catalog.nameAt(bench.request, steps))) return;
      const inside = (each) => idOf(each).startsWith(idOf(steps.slice(0, -1)));
      const holder = steps.slice(0, steps.at(-2) === "sum" ? -2 : -1);
      const isSetting = steps.length > 1 && hasNode(request(), holder) && !hasNode(request(), steps);
      if (isSetting) {
        const isIndex = (at) => Array.isArray(nodeAt(request(), holder.slice(0, at)));
        const numbered = holder.map((step, at) => (isIndex(at) ? Number(step) : step));
        const named = holder[0] === "diagrams" && holder.length === 2 && uses.get(holder[1]);
        return choose(named ? named.paths[0] : numbered);
      }
      const near = steps.length > 1 && [...uses].find(([, { paths }]) => paths.some(inside));
      if (near && find(near[0])) choose(active().selected?.parent ?? path);
    },
    /** Selects a block by its name. */
    find,
  };
}
