// A whole fault tree as a picture to keep, with every gate unfolded.

import { svg } from "../lib/dom.js";
import { GATE_SHAPES } from "./canvas.js";
import { LINE_HEIGHT, wrapped } from "./scene.js";
import { treeScene } from "./tree-layout.js";

const PEN = { "stroke": "#6b7886", "stroke-width": 1.5 };

function shapeOf({ type, x, y, w, h }) {
  const gate = GATE_SHAPES[type.split("gate ")[1]];
  if (gate)
    return svg("path", { ...PEN, fill: "#fff", d: gate, transform: `translate(${x} ${y})` });
  const look = type === "block" ? { rx: 23, fill: "#fff" } : { rx: 3, fill: "#eef3f8" };
  return svg("rect", { ...PEN, ...look, x, y, width: w, height: h });
}

function textOf({ type, title, lines = [], reused, x, y, w, h }) {
  const names = type.startsWith("gate") ? [title] : wrapped(title);
  const all = [...names, ...lines];
  const top = y + (h - all.length * LINE_HEIGHT) / 2 + 12;
  const line = (text, index) =>
    svg(
      "text",
      {
        "x": x + w / 2,
        "y": top + index * LINE_HEIGHT,
        "font-weight": index < names.length && 600,
      },
      text,
    );
  return [
    all.map(line),
    reused && svg("path", { d: `M${x + w} ${y + h}h-12l12-12z`, fill: "#1d5c8f" }),
  ];
}

/** `source` is as for `newScene`. */
export function treeFile(source) {
  const { w, h, wires, items } = treeScene(
    { ...source, folded: {}, atOnce: Infinity },
    0,
    Infinity,
  );
  const picture = svg(
    "svg",
    {
      "width": w,
      "height": h,
      "viewBox": `0 0 ${w} ${h}`,
      "font-family": "system-ui, sans-serif",
      "font-size": 12,
      "text-anchor": "middle",
    },
    svg("rect", { width: w, height: h, fill: "#fff" }),
    svg("path", { ...PEN, fill: "none", d: wires.join("") }),
    items.flatMap((item) => [shapeOf(item), textOf(item)]),
  );
  return new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" });
}
