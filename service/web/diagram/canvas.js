// Puts a diagram on the screen. Only the items that an edit changed are touched, so that a large
// diagram redraws about as quickly as a small one.

import { fill, h, stylesheet, svg, uniqueId } from "../lib/dom.js";
import { blockScene } from "./block-layout.js";
import { MEMBERS_AT_ONCE, wrapped } from "./scene.js";
import { treeScene } from "./tree-layout.js";

stylesheet(new URL("canvas.css", import.meta.url));

const USUAL_WIDTH = 860;
export const GATE_SHAPES = {
  and: "M1 35V20A22 19 0 0 1 45 20V35Z",
  or: "M1 35C1 18 8 8 23 1C38 8 45 18 45 35Q23 25 1 35Z",
  other: "M1 1H45V35H1Z",
};
const DIRECTIONS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

function paint(node, item, selectable) {
  const { type, title, label = title, lines = [], heat, spares, blank, reused, echo } = item;
  const marks = { spared: spares, blank, reused, hot: heat !== undefined };
  const shape = GATE_SHAPES[type.split("gate ")[1]];
  const isBoxed = ["block", "folded", "event"].includes(type);
  const isOption = selectable && item.path && !echo && type !== "tag";
  node.className = ["item", type, ...Object.keys(marks).filter((key) => marks[key])].join(" ");
  node.role = isOption ? "option" : null;
  node.ariaLabel = isOption ? label : null;
  node.ariaDescription = (isOption && lines.join(", ")) || null;
  const one = item.perCopy ? "One unit in each copy" : "One unit, wherever it stands";
  node.title = [label, ...lines, reused && one].filter(Boolean).join("\n");
  node.style.setProperty("--heat", Math.sqrt(Math.min(1, Math.max(0, heat ?? 0))));
  node.style.zIndex = item.depth ?? "";
  fill(
    node,
    shape && svg("svg", { viewBox: "0 0 46 36" }, svg("path", { d: shape })),
    // A box was sized for these lines. The breaks add no text, so the name can still be found.
    title &&
      h("b", {}, isBoxed ? wrapped(title).map((line, at) => [at > 0 && h("br"), line]) : title),
    lines.map((line) => h("span", {}, line)),
  );
}

/** On a phone, two blocks then fit side by side. */
export const usualZoom = () => (innerWidth <= 640 ? 0.75 : 1);

const centre = ({ x, y, w, h: height }) => [x + w / 2, y + height / 2];

/**
 * `source()` gives what scene.js needs, and also `tree`, `zoom` and the `selected` id.
 * Without `onSelect(item)` the drawing is only to be looked at.
 */
export function canvas({ label, source, onSelect, onOpen }) {
  const [wires, marks] = ["wires", "marks"].map((name) => svg("path", { class: name }));
  const sheet = h("div", { class: "sheet" }, svg("svg", { "aria-hidden": "true" }, wires, marks));
  const element = h(
    "div",
    {
      "class": "canvas",
      "role": onSelect ? "listbox" : "group",
      "aria-label": label,
      "tabindex": 0,
      "onclick": ({ target }) => click(items.get(target.closest(".item"))),
      "ondblclick": ({ target }) => onOpen?.(items.get(target.closest(".item"))),
    },
    sheet,
  );
  const [drawn, items, shown] = [new Map(), new WeakMap(), {}];
  let [scene, width, current] = [null, 0, null];

  const zoomOf = () => source().zoom ?? usualZoom();

  function click(item) {
    if (item?.expands) {
      shown[item.expands] = (shown[item.expands] ?? MEMBERS_AT_ONCE) + MEMBERS_AT_ONCE;
      draw();
    } else if (item?.path) onSelect?.(item);
  }

  function place(item, selected) {
    const entry = drawn.get(item.key) ?? { node: sheet.appendChild(h("div", { id: uniqueId() })) };
    const { x, y, w, h: height, type, title, label: name, lines, heat, depth } = item;
    const looks = [
      type,
      title,
      name,
      lines,
      heat,
      depth,
      item.spares,
      item.blank,
      item.reused,
      item.perCopy,
      item.echo,
    ];
    const next = { look: looks.join("\n"), spot: `${x} ${y} ${w} ${height}`, selected };
    const { node } = entry;
    if (next.look !== entry.look) paint(node, item, Boolean(onSelect));
    if (next.spot !== entry.spot) {
      Object.assign(node.style, { left: `${x}px`, top: `${y}px`, width: `${w}px` });
      node.style.height = `${height}px`;
    }
    if (selected !== entry.selected) node.ariaSelected = selected ? "true" : null;
    items.set(node, item);
    drawn.set(item.key, Object.assign(entry, next, { scene }));
    if (selected && node.role) current = { item, node };
  }

  function draw() {
    const { tree, selected, ...rest } = source();
    const zoom = zoomOf();
    scene = (tree ? treeScene : blockScene)({ ...rest, shown }, (width || USUAL_WIDTH) / zoom);
    current = null;
    for (const item of scene.items) place(item, Boolean(item.id) && item.id === selected);
    for (const [key, entry] of drawn) {
      if (entry.scene === scene) continue;
      entry.node.remove();
      drawn.delete(key);
    }
    for (const [path, pieces] of [
      [wires, scene.wires],
      [marks, scene.marks],
    ]) {
      const steps = pieces.join("");
      if (path.getAttribute("d") !== steps) path.setAttribute("d", steps);
    }
    Object.assign(sheet.style, { width: `${scene.w}px`, height: `${scene.h}px`, zoom });
    element.classList.toggle("tree", Boolean(tree));
    element.setAttribute("aria-activedescendant", current?.node.id ?? "");
  }

  function showTop() {
    element.scrollTo((scene.centre ?? 0) * zoomOf() - element.clientWidth / 2, 0);
  }

  /** The nearest block in the direction of an arrow key, which counts less than straying from it. */
  function neighbour(key) {
    const stops = scene.items.filter(({ path, echo, depth, type }) => {
      return path && !echo && depth === undefined && type !== "tag";
    });
    if (!current || !stops.includes(current.item)) {
      return stops.find(({ x, y }) => x >= current?.item.x && y >= current?.item.y) ?? stops[0];
    }
    const [[x, y], [dx, dy]] = [centre(current.item), DIRECTIONS[key]];
    const distance = (item) => {
      const [across, down] = [centre(item)[0] - x, centre(item)[1] - y];
      const ahead = across * dx + down * dy;
      return ahead > 20 ? ahead + 2 * Math.abs(across * dy + down * dx) : Infinity;
    };
    const nearest = stops.reduce((best, item) => (distance(item) < distance(best) ? item : best));
    // At the end of a row, the chain goes on in the next.
    if (distance(nearest) === Infinity) return dx && stops[stops.indexOf(current.item) + dx];
    return nearest;
  }

  element.addEventListener("keydown", (event) => {
    if (!onSelect || !DIRECTIONS[event.key] || event.altKey || event.shiftKey) return;
    event.preventDefault();
    const item = neighbour(event.key);
    if (item) onSelect(item);
  });

  new ResizeObserver(([{ borderBoxSize }]) => {
    // Room is left for a scroll bar, so that its coming and going changes nothing.
    const room = Math.floor(borderBoxSize[0].inlineSize) - 18;
    if (room <= 0 || room === width) return;
    width = room;
    requestAnimationFrame(draw);
  }).observe(element);

  return {
    element,
    draw,
    recaption(name) {
      const { describe, selected } = source();
      const its = scene.items.filter((each) => each.name === name);
      if ([describe(name), ...its].some(({ tall }) => tall)) return draw();
      for (const item of its) place(Object.assign(item, describe(name)), item.id === selected);
    },
    showTop,
    /** The selected item, if it is drawn here. */
    get selected() {
      return current?.item;
    },
    showSelected: () => current?.node.scrollIntoView({ block: "nearest", inline: "nearest" }),
  };
}
