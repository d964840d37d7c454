// Joining boxes in a row or in a stack.
//
// A box is `{w, h, entry, exit, draw(x, y)}`. A wire comes in on its left edge, `entry` below its
// top, and leaves on its right edge at `exit`.

export const GAP = 20;
const [ROW_GAP, STACK_GAP, BUS] = [28, 12, 12];

export const greatest = (values) => values.reduce((most, each) => Math.max(most, each), 0);

/** `between(index, x, y)` may mark the wire after each box but the last. */
function row(scene, boxes, between) {
  const tops = [];
  let level = 0;
  for (const box of boxes) {
    tops.push(level - box.entry);
    level += box.exit - box.entry;
  }
  const rise = greatest(tops.map((top) => -top));
  return {
    w: boxes.reduce((sum, box) => sum + box.w + GAP, -GAP),
    h: rise + greatest(boxes.map((box, index) => tops[index] + box.h)),
    entry: rise,
    exit: rise + level,
    draw(left, y) {
      let x = left;
      boxes.forEach((box, index) => {
        const top = y + rise + tops[index];
        if (index) scene.wire(x - GAP, top + box.entry, `h${GAP}`);
        if (index) between?.(index - 1, x - GAP / 2, top + box.entry);
        box.draw(x, top);
        x += box.w + GAP;
      });
    },
  };
}

/** In series. Past `width` it goes on in the next row, like text. */
export function chain(scene, boxes, width = Infinity, between = undefined) {
  const whole = row(scene, boxes, between);
  if (whole.w <= width || boxes.length === 1) return whole;
  const lines = [[]];
  let used = 0;
  for (const box of boxes) {
    if (used && used + box.w > width - 2 * BUS) {
      lines.push([]);
      used = 0;
    }
    lines.at(-1).push(box);
    used += box.w + GAP;
  }
  const rows = lines.map((line) => row(scene, line));
  const w = greatest(rows.map((each) => each.w)) + 2 * BUS;
  const h = rows.reduce((sum, each) => sum + each.h + ROW_GAP, -ROW_GAP);
  return {
    w,
    h,
    entry: rows[0].entry,
    exit: h - rows.at(-1).h + rows.at(-1).exit,
    draw(x, top) {
      let y = top;
      scene.wire(x, y + rows[0].entry, `h${BUS}`);
      rows.forEach((each, index) => {
        const [next, below] = [rows[index + 1], y + each.h + ROW_GAP];
        const back =
          next && `h${BUS - 2}V${below - ROW_GAP / 2}H${x + 2}V${below + next.entry}H${x + BUS}`;
        each.draw(x + BUS, y);
        scene.wire(x + BUS + each.w, y + each.exit, back ?? `H${x + w}`);
        y = below;
      });
    },
  };
}

/** In parallel. */
export function stack(scene, boxes) {
  const inner = greatest(boxes.map((box) => box.w));
  const h = boxes.reduce((sum, box) => sum + box.h + STACK_GAP, -STACK_GAP);
  const [first, last] = [boxes[0], boxes.at(-1)];
  const span = (end) => [first[end], h - last.h + last[end]];
  const middle = (end) => Math.round((span(end)[0] + span(end)[1]) / 2);
  const w = inner + 2 * BUS;
  return {
    w,
    h,
    entry: middle("entry"),
    exit: middle("exit"),
    draw(x, top) {
      scene.wire(x, top + span("entry")[0], `V${top + span("entry")[1]}`);
      scene.wire(x + w, top + span("exit")[0], `V${top + span("exit")[1]}`);
      let y = top;
      for (const box of boxes) {
        const left = x + BUS + Math.round((inner - box.w) / 2);
        scene.wire(x, y + box.entry, `H${left}`);
        scene.wire(left + box.w, y + box.exit, `H${x + w}`);
        box.draw(left, y);
        y += box.h + STACK_GAP;
      }
    },
  };
}

/** A box with room around it, through which its wires go on. `mark(x, y, whole)` fills that. */
export function padded(scene, box, { left = 0, right = left, top = 0, bottom = 0 }, mark) {
  const whole = {
    w: box.w + left + right,
    h: box.h + top + bottom,
    entry: box.entry + top,
    exit: box.exit + top,
    draw(x, y) {
      scene.wire(x, y + whole.entry, `h${left}`);
      scene.wire(x + left + box.w, y + whole.exit, `h${right}`);
      mark?.(x, y, whole);
      box.draw(x + left, y + top);
    },
  };
  return whole;
}
