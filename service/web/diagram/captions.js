// The lines of text under a block's name in the drawing.

import { amount, number } from "../lib/numbers.js";
import { given, own } from "../lib/place.js";
import { duration, LIFE_KEYS, write } from "../lib/units.js";
import { LAWS } from "./life.js";
import { membersOf } from "./nodes.js";

const figure = (value, format = number) => (typeof value === "number" ? format(value) : value);
const LIVES = {
  failure_rate: (value) => `${figure(value)} per h`,
  fit: (value) => `${figure(value, amount)} FIT`,
  fpmh: (value) => `${figure(value)} per 10⁶ h`,
  mtbf_hours: (value) => `MTBF ${figure(value, duration).replace(/ years?/, " y")}`,
  reliability: (value) => `R = ${value}`,
  unreliability: (value) => `Q = ${figure(value)}`,
  field_data: ({ failures, hours }) => `${amount(failures)} in ${number(hours)} h`,
};

function lifeLine(block) {
  if (block.parts) return `${block.parts.length} kinds of part`;
  const law = Object.keys(LAWS).find((key) => block[key]);
  if (law) return LAWS[law].name;
  const key = LIFE_KEYS.find((each) => given(block[each]) && !block[each].question);
  return key && LIVES[key](block[key]);
}

function testLines({ proof_test_hours: every, first_test_hours: first }) {
  if (typeof every !== "number") return [];
  const staggered = typeof first === "number" && first !== every;
  return [
    `tested every ${write("hours", every)}`,
    ...(staggered ? [`first at ${write("hours", first)}`] : []),
  ];
}

/** A block's shelf and renewals. An element has a most on its shelf, and may list intervals. */
export function upkeepLines({ stock, max_stock: most, preventive }) {
  const { at_age_hours: age, every_hours: every } = preventive ?? {};
  const intervals = [every ?? age ?? []].flat();
  const [interval] = intervals;
  const isFixed = intervals.length === 1 && typeof interval === "number";
  return [
    stock > 0 && `${amount(stock)} on the shelf`,
    most > 0 && `up to ${amount(most)} on the shelf`,
    isFixed && `renewed ${every ? "every" : "at"} ${duration(interval)}`,
    intervals.length > 1 && "renewal to be chosen",
  ].filter(Boolean);
}

/** Among the notes, this comes before the name of a choice. No block's name holds a line break. */
export const CHOICE = "\n";

const count = (value, usual) => (typeof value === "number" ? value : usual);

/** Such as "2 + 1 cold": how many must work, and the spares. */
export function schemeLine(block, spares = count(block.spares, 0), standby = block.standby) {
  const [needed, quantity] = [count(block.required, 1), count(block.quantity, 1)];
  const times = quantity > 1 ? `${quantity} × ` : "";
  if (typeof block.capacity === "number") {
    const waiting = block.units > 1 && /cold|warm/.test(standby) ? `, ${standby}` : "";
    return `${count(block.units, 1)} of capacity ${amount(block.capacity)}${waiting}`;
  }
  if (!spares) return needed * quantity > 1 ? `${amount(needed * quantity)} needed` : undefined;
  if (block.pooled) return `${amount(needed * quantity)} + ${spares} ${standby ?? "hot"}`;
  return `${times && `${times}(`}${needed} + ${spares} ${standby ?? "hot"}${times && ")"}`;
}

/**
 * Gives `describe(name)` for scene.js. `uses` are from `markedUses`. `notes` is a Map from a name to
 * what an answer says of it: `{line, scheme, parts, upkeep, heat, spares}`.
 */
export function captions(request, catalog, uses, notes, tree) {
  const blocks = catalog.all(request);
  const chosen = (choice) => notes?.get(CHOICE + choice)?.chosen;
  function describe(name) {
    const note = notes?.get(name) ?? {};
    const { reused, perCopy } = uses.get(name) ?? {};
    const inner = own(request.diagrams, name);
    if (inner !== undefined) {
      const size = !tree && `group of ${amount(membersOf(inner).length || 1)}`;
      return { lines: [size, note.line].filter(Boolean), reused, perCopy };
    }
    const block = blocks.get(name) ?? {};
    const life = note.parts ?? lifeLine(block);
    const scheme = note.scheme ?? schemeLine(block);
    const all = [life ?? "no figures yet", scheme, note.line].filter(Boolean);
    const extra = [...testLines(block), ...(note.upkeep ?? upkeepLines(block))];
    return {
      lines: [...all.slice(tree ? -1 : -2), ...extra],
      // Such a caption may be longer than the box has room for.
      tall: extra.length > 0,
      heat: note.heat,
      spares: (note.spares ?? block.spares) > 0,
      blank: !life,
      reused,
      perCopy,
    };
  }
  return Object.assign(describe, { chosen });
}
