// What the safety loop view and the Markov view both draw.

import { button, field, h, stylesheet } from "../../lib/dom.js";
import { choice, quantityInput, removeButton } from "../../lib/fields.js";
import { labelOf } from "../../lib/wording.js";

stylesheet(new URL("parts.css", import.meta.url));

const LEVELS = [["", "None"], ...[1, 2, 3, 4].map((sil) => [sil, `SIL ${sil}`])];

/** Under the label that warnings and errors use for it. */
export const labelled = (place, control, hint) => field(labelOf(place.key), control, hint);

export const quantity = (place, kind, placeholder, hint) =>
  labelled(place, quantityInput(place, kind, { placeholder }), hint);

export const targetField = (draft) =>
  labelled(draft.at("target_sil"), choice(draft.at("target_sil"), LEVELS, { parse: Number }));

/** `questions` is `{kind: [title, what it gives]}`. `ask(kind)` changes the draft to suit. */
export function questionButtons(bench, questions, ask) {
  const each = ([kind, [title, gives]]) =>
    button([h("strong", {}, title), h("small", {}, gives)], () => choose(kind), {
      "aria-label": title,
      "aria-pressed": String(kind === bench.kind),
      "data-pointer": `/question/${kind}`,
    });
  function choose(kind) {
    if (kind === bench.kind) return;
    bench.change(() => ask(kind));
    bench.redraw(`/question/${kind}`);
  }
  return h(
    "div",
    { "class": "questions", "role": "group", "aria-label": "What to find" },
    Object.entries(questions).map(each),
  );
}

/** Checkboxes that together make the list at `place`. */
export const ticks = (place, ...boxes) =>
  h(
    "fieldset",
    { class: "ticks" },
    h("legend", {}, labelOf(place.key)),
    h("div", { "class": "actions", "data-pointer": place.pointer, "tabindex": -1 }, boxes),
  );

/** Rows of fields: a table at a desk, and a small card each on a phone. */
export const sheet = (name, rows) => h("div", { class: `sheet-rows ${name}` }, rows);

export const sheetRow = (place, what, fields, remove = removeButton(place, what)) =>
  h("div", { "class": "sheet-row", "role": "group", "aria-label": what }, fields, remove);
