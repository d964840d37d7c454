// Opening a fault tree, which may be split over files and have several top gates.

import { namesUnder, walk } from "../../diagram/nodes.js";
import { api } from "../../lib/api.js";
import { button, field, h, select, wide } from "../../lib/dom.js";
import { asChoices, readInput } from "../../lib/fields.js";
import { noteList, problemBox } from "../../lib/mistakes.js";
import { read, write } from "../../lib/units.js";

const MOST_BUTTONS = 12;

/** With a negation there are no minimal cut sets. */
function isNegated(request) {
  let negated = false;
  for (const name of namesUnder(request, request.structure)) {
    if (!Object.hasOwn(request.diagrams, name)) continue;
    walk(request.diagrams[name], [], (node) => (negated ||= node.not !== undefined));
  }
  return negated;
}

/** `options` are the import's fields: the top gate, and the mission time. */
export async function openFaultTree(files, bench, options = {}) {
  const again = (more) => openFaultTree(files, bench, { ...options, ...more });
  const topSelect = (tops, top) =>
    field(
      "Top gate",
      select([...(top ? [] : [["", "Choose…"]]), ...asChoices(tops)], top ?? "", {
        onchange: ({ target }) => again({ top: target.value }),
      }),
    );
  const panel = (...content) =>
    h(
      "section",
      { "class": "card stack", "aria-label": "Import" },
      h(
        "div",
        { class: "actions spread" },
        h(
          "h3",
          {},
          files
            .map(({ name }) => name)
            .slice(0, 5)
            .join(", "),
          files.length > 5 && ", …",
        ),
        button("Close", ({ target }) => target.closest("section").remove(), { class: "quiet" }),
      ),
      content,
    );

  function timeField(hours) {
    let typed = { value: hours };
    const box = readInput({
      shown: write("hours", hours),
      parse: (text) => read("hours", text),
      store: (answer) => (typed = answer),
      onchange: () => typed.question ?? again({ mission_hours: typed.value }),
      onkeydown: (event) => event.key === "Enter" && (event.preventDefault(), event.target.blur()),
    });
    return h(
      "details",
      { open: options.mission_hours !== undefined },
      h("summary", {}, "Import again for another time"),
      h("div", { class: "fields" }, field("Time in the file's formulas", box)),
    );
  }

  const body = new FormData();
  for (const file of files) body.append("file", file);
  for (const [key, value] of Object.entries(options))
    if (value !== undefined) body.append(key, value);
  bench.notify(panel(h("p", { class: "muted" }, "Reading…")));
  try {
    const { request, notes, top_gates: tops } = await api("v1/imports/open-psa", { body });
    request.measures ??= ["importance", ...(isNegated(request) ? [] : ["cut_sets"]), "subdiagrams"];
    const choices = [
      tops.length > 1 && h("div", { class: "fields" }, wide(topSelect(tops, request.name))),
      request.mission_hours !== undefined && timeField(request.mission_hours),
    ].filter(Boolean);
    const about =
      (notes.length > 0 || choices.length > 0) && panel(noteList(notes, request), choices);
    bench.load({ kind: "rbd-evaluation", request, memory: { tree: true }, files, about });
  } catch (error) {
    const { text, choices } = error.question ?? {};
    if (!choices) return bench.notify(panel(problemBox(error)));
    const pick = ({ label, options: answer }) => button(label, () => again(answer));
    bench.notify(
      panel(
        h("p", {}, text),
        choices.length > MOST_BUTTONS
          ? h("div", { class: "fields" }, topSelect(choices.map(({ label }) => label)))
          : h("div", { class: "actions" }, choices.map(pick)),
      ),
    );
  }
}
