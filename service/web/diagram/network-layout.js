// Draws a network in the shape that network.js finds. A link that would cross others is drawn
// below, between the names of its junctions, as on a circuit diagram.

import { chain, GAP, greatest, padded, stack } from "./boxes.js";
import { shapeOf } from "./network.js";

const [LANE_GAP, TIE_WIRE, NAME_WIDTH] = [14, 12, 64];

function edgeBox(context, edge) {
  const { scene, boxes, links, junction } = context;
  const inner = (edges) => edges.map((each) => edgeBox(context, each));
  if (edge.parallel) return stack(scene, inner(edge.parallel));
  if (edge.series) {
    const mark = (index, x, y) => junction(edge.series[index].to, x, y);
    return chain(scene, inner(edge.series), Infinity, mark);
  }
  const link = links[edge.index];
  if (!link.one_way) return boxes[edge.index];
  const tip = link.from === edge.from ? 9 : -9;
  return padded(scene, boxes[edge.index], { left: 0, right: 16 }, (x, y, { w, exit }) =>
    scene.marks.push(`M${x + w - 7 - tip / 2} ${y + exit - 5}l${tip} 5l${-tip} 5z`),
  );
}

/** A box between an upper lane and a lower one: `draw(x, y)` takes the middle of its top. */
function tieBox(context, edge) {
  const box = edgeBox(context, edge);
  // A plain block takes its wires at the top and the bottom. Others are entered from the left.
  const plain = box === context.boxes[edge.index] && box.isBlock;
  const [half, rim] = [Math.round(box.w / 2), plain ? 0 : 8];
  return {
    w: box.w + 2 * rim,
    h: box.h + 2 * rim,
    draw(x, y) {
      box.draw(x - half, y + rim);
      if (plain) return;
      context.scene.wire(x, y, `H${x - half - rim}V${y + rim + box.entry}h${rim}`);
      context.scene.wire(
        x - half + box.w,
        y + rim + box.exit,
        `h${rim}V${y + box.h + 2 * rim}H${x}`,
      );
    },
  };
}

/** How far along each lane its junctions lie, such that tied ones are level with each other. */
function columns(lanes, ties, least) {
  const xs = lanes.map((lane) => lane.map(() => 0));
  for (let moved = true; moved;) {
    moved = false;
    lanes.forEach((lane, row) =>
      lane.forEach((box, step) => {
        const after = (xs[row][step - 1] ?? 0) + Math.max(box.w + GAP + 4, least);
        xs[row][step] = Math.max(xs[row][step], after);
      }),
    );
    for (const { upper, lower } of ties) {
      const [a, b] = [upper, lower].map(({ lane, step }) => xs[lane][step]);
      moved ||= a !== b;
      xs[upper.lane][upper.step] = xs[lower.lane][lower.step] = Math.max(a, b);
    }
  }
  const w = greatest(xs.map((lane) => lane.at(-1)));
  return xs.map((lane) => lane.with(-1, w));
}

function stretchBox(context, { lanes: edges, ties }) {
  const { scene, junction } = context;
  const lanes = edges.map((lane) => lane.map((edge) => edgeBox(context, edge)));
  if (lanes.length === 1 && lanes[0].length === 1) return lanes[0][0];
  const tied = ties.map((tie) => ({ ...tie, box: tieBox(context, tie.edge) }));
  const xs = columns(lanes, ties, greatest(tied.map(({ box }) => box.w + 8)));
  const [levels, floors] = [[], []];
  let h = 0;
  lanes.forEach((lane, row) => {
    const above = tied.filter(({ lower }) => lower.lane === row).map(({ box }) => box.h);
    if (row) h += above.length ? greatest(above) + 2 * TIE_WIRE : LANE_GAP;
    levels.push(h + greatest(lane.map((box) => box.entry)));
    h = levels[row] + greatest(lane.map((box) => box.h - box.entry));
    floors.push(h);
  });
  const w = xs[0].at(-1);
  const middle = Math.round((levels[0] + levels.at(-1)) / 2);
  return {
    w,
    h,
    entry: middle,
    exit: middle,
    draw(x, y) {
      for (const bus of [x, x + w]) scene.wire(bus, y + levels[0], `V${y + levels.at(-1)}`);
      lanes.forEach((lane, row) =>
        lane.forEach((box, step) => {
          const [from, to, level] = [
            x + (xs[row][step - 1] ?? 0),
            x + xs[row][step],
            y + levels[row],
          ];
          const left = Math.round((from + to - box.w) / 2);
          box.draw(left, level - box.entry);
          scene.wire(from, level, `H${left}`);
          scene.wire(left + box.w, level - box.entry + box.exit, `h4V${level}H${to}`);
          if (step < lane.length - 1) junction(edges[row][step].to, to, level, true);
        }),
      );
      for (const { box, upper, lower } of tied) {
        const [at, top] = [x + xs[upper.lane][upper.step], y + floors[upper.lane] + TIE_WIRE];
        scene.wire(at, y + levels[upper.lane], `V${top}`);
        scene.wire(at, top + box.h, `V${y + levels[lower.lane]}`);
        box.draw(at, top);
      }
    },
  };
}

function withLoose(context, main, edges) {
  const { scene } = context;
  const boxes = edges.map((edge) =>
    padded(scene, edgeBox(context, edge), { left: NAME_WIDTH / 2 }, (x, y, { w, entry, exit }) => {
      context.junction(edge.from, x + 6, y + entry, true);
      context.junction(edge.to, x + w - 6, y + exit, true);
    }),
  );
  const w = Math.max(main.w, greatest(boxes.map((box) => box.w + NAME_WIDTH)));
  const spots = [];
  let [x, y, floor] = [w, 0, main.h];
  for (const box of boxes) {
    if (x + box.w + NAME_WIDTH > w) [x, y] = [0, floor + 2 * LANE_GAP];
    spots.push([x + NAME_WIDTH / 2, y]);
    [x, floor] = [x + box.w + NAME_WIDTH, Math.max(floor, y + box.h)];
  }
  return padded(scene, main, { right: w - main.w, bottom: floor - main.h }, (left, top) =>
    boxes.forEach((box, index) => box.draw(left + spots[index][0], top + spots[index][1])),
  );
}

/** `boxes` are those of the links' blocks, in their order. */
export function networkBox(scene, { network }, boxes) {
  const { stretches, loose } = shapeOf(network);
  // Two networks may name their junctions alike, and must not seem to be joined by that.
  const primes = loose.length ? scene.labelled++ : 0;
  const type = loose.length ? "junction needed" : "junction";
  function junction(title, x, y, dotted) {
    if (dotted) scene.dot(x, y);
    scene.add(
      type,
      null,
      { x: x - NAME_WIDTH / 2, y: y - 21, w: NAME_WIDTH, h: 16 },
      { title: title + "′".repeat(primes) },
    );
  }
  const context = { scene, boxes, links: network.links, junction };
  const joined = stretches.length
    ? chain(
        scene,
        stretches.map((each) => stretchBox(context, each)),
        Infinity,
        (index, x, y) => junction(stretches[index].end, x, y),
      )
    : { w: 2 * NAME_WIDTH, h: 24, entry: 20, exit: 20, draw() {} };
  const main = padded(scene, joined, { left: 6 }, (x, y, { w, entry, exit }) => {
    junction(network.source, x - 4, y + entry);
    junction(network.sink, x + w + 4, y + exit);
  });
  return loose.length ? withLoose(context, main, loose) : main;
}
