// Opening a fault tree, which may be split over files and have several top gates.

import { namesUnder, walk } from "../../diagram/nodes.js";
import { api } from "../../lib/api.js";
import { button, field, h, select, wide } from "../../lib/dom.js";
import { asChoices, readInput } from "../../lib/fields.js";
import { noteList, problemBox } from "../../lib/mistakes.js";
import { own, same } from "../../lib/place.js";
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

/**
 * Gives the draft what differs between two imports of its files, and keeps the user's edits. The
 * note names the events that may therefore still have the figures of the earlier time.
 */
function retime(bench, earlier, later) {
  const kept = [];
  bench.change((draft) => {
    draft.mission_hours = later.mission_hours;
    for (const [name, block] of Object.entries(draft.blocks ?? {})) {
      const [before, after] = [earlier, later].map(({ blocks }) => own(blocks, name));
      if (before && same(before, after)) continue;
      const figures = Object.keys({ ...before, ...after }).filter(
        (key) => !same(before[key], after[key]),
      );
      if (!before || figures.some((key) => !same(block[key], before[key]))) kept.push(`'${name}'`);
      else for (const key of figures) block[key] = after[key];
    }
  });
  bench.redraw();
  return kept.length ? [`These were edited, so they keep their figures: ${kept.join(", ")}.`] : [];
}

/**
 * `options` are the import's fields: the top gate, the mission time and the histograms' bins.
 * `earlier` is what the same tree gave for another time.
 */
export async function openFaultTree(files, bench, options = {}, earlier = undefined) {
  const again = (more, from) => openFaultTree(files, bench, { ...options, ...more }, from);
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

  function timeField(imported) {
    const hours = imported.mission_hours;
    let typed = { value: hours };
    const box = readInput({
      shown: write("hours", hours),
      parse: (text) => read("hours", text),
      store: (answer) => (typed = answer),
      onchange: () => typed.question ?? again({ mission_hours: typed.value }, imported),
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
    const other = options.histogram_bins === "values" ? "weights" : "values";
    const choices = [
      notes.some((note) => note.includes("histogram_bins")) &&
        button(`Read the bins as ${other}`, () => again({ histogram_bins: other })),
      tops.length > 1 && h("div", { class: "fields" }, wide(topSelect(tops, request.name))),
      request.mission_hours !== undefined && timeField(request),
    ].filter(Boolean);
    if (earlier) {
      const told = [...retime(bench, earlier, request), ...notes];
      return bench.notify(panel(noteList(told, request), choices));
    }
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
