// From an evaluated diagram to its best spares: the costs, a target, and one button.

import { api } from "../../lib/api.js";
import { button, field, fill, h } from "../../lib/dom.js";
import { quantityInput, textInput } from "../../lib/fields.js";
import { problemBox } from "../../lib/mistakes.js";
import { handOver } from "../../lib/opening.js";
import { own, Place } from "../../lib/place.js";

/** More costs than this are better typed or pasted in the Spares view's table. */
const MOST_COSTS = 60;

export function sparesOffer(job, request, bench) {
  // These are no inputs of the evaluation, so they are kept beside the draft.
  const change = (mutate) => {
    mutate();
    bench.tell();
  };
  const kept = new Place({ request: (bench.memory.spares ??= {}), change });
  const repaired =
    request.rank_by !== "reliability" &&
    (request.rank_by || request.measures?.some((each) => each.startsWith("availability")));
  const measure = repaired ? "availability" : "reliability";
  const names = Object.keys(request.blocks).filter((name) => !request.blocks[name].parts);
  const priced = names.length <= MOST_COSTS ? names : [];
  const trouble = h("div");

  async function go() {
    fill(trouble);
    const allocation = await api(`v1/jobs/${job.id}/request?as=allocation`);
    for (const element of allocation.elements.filter(({ name }) => priced.includes(name))) {
      const { spares = 0, capacity } = request.blocks[element.name];
      element.cost = own(kept.value.costs, element.name);
      if (element.cost !== undefined || capacity) continue;
      Object.assign(element, { cost: 0, min_spares: spares, max_spares: spares });
    }
    const { [measure]: target, currency } = kept.value;
    handOver({
      kind: "allocation",
      request: { ...allocation, [`min_${measure}`]: target, currency, study: bench.study() },
      memory: { drawn: true, folded: bench.memory.folded },
      solve: true,
    });
  }

  const cost = (name) =>
    field(
      name,
      quantityInput(kept.at("costs", name), "amount", { "aria-label": `Cost of ${name}` }),
    );
  return h(
    "details",
    { class: "offer", open: Boolean(kept.value.costs) },
    h("summary", {}, "Which spares would help most?"),
    h(
      "div",
      { class: "stack" },
      priced.length > 0 &&
        h(
          "p",
          { class: "muted" },
          "Type the cost of one unit of each. A block left blank stays as it is, and costs nothing.",
        ),
      h("div", { class: "fields" }, priced.map(cost)),
      h(
        "div",
        { class: "fields" },
        field(
          `Target ${measure}`,
          quantityInput(kept.at(measure), "share", { placeholder: "99.9%" }),
        ),
        field("Currency", textInput(kept.at("currency"))),
      ),
      h(
        "div",
        {},
        button(
          "Find the best spares",
          () => go().catch((error) => fill(trouble, problemBox(error, { request }))),
          { class: "primary" },
        ),
      ),
      trouble,
    ),
  );
}
