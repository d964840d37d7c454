// From an evaluated diagram to its best spares: the costs, a target, and one button.

import { api } from "../../lib/api.js";
import { button, field, fill, h } from "../../lib/dom.js";
import { quantityInput, textInput } from "../../lib/fields.js";
import { problemBox } from "../../lib/mistakes.js";
import { handOver } from "../../lib/opening.js";
import { given, Place, without } from "../../lib/place.js";
import { write } from "../../lib/units.js";

/** More costs than this are better typed or pasted in the Spares view's table. */
const MOST_COSTS = 60;

const isMended = (unit) =>
  given(unit.mttr_hours ?? unit.proof_test_hours) || unit.parts?.some(isMended);

export function sparesOffer(job, request, bench) {
  // These are no inputs of the evaluation, so they are kept beside the draft.
  const change = (mutate) => {
    mutate();
    bench.tell();
  };
  const kept = new Place({ request: (bench.memory.spares ??= {}), change });
  const repaired =
    request.rank_by !== "reliability" &&
    (request.rank_by ||
      given(request.min_availability ?? request.max_unavailability) ||
      request.measures?.some((each) => /^availability|production/.test(each)) ||
      (request.measures?.includes("simulation") && Object.values(request.blocks).some(isMended)));
  const measure = repaired ? "availability" : "reliability";
  const produces = repaired && request.measures?.includes("production");
  const names = Object.keys(request.blocks).filter((name) => !request.blocks[name].parts);
  const priced = names.length <= MOST_COSTS ? names : [];
  const price = (name) => bench.draft.at("blocks", name, "price");
  // A draft of version 0.2.0 has its prices beside it.
  for (const cost of kept.at("costs").members) {
    if (price(cost.key).parent.value) price(cost.key).store(cost.value);
  }
  delete kept.value.costs;
  const trouble = h("div");
  const targets = [`min_${measure}`, `max_un${measure}`];
  const [least, most] = targets.map((key) => request[key]);
  const usual = given(least) || given(most) ? write("share", least ?? 1 - most) : "such as 99.9%";

  async function go() {
    fill(trouble);
    const allocation = await api(`v1/jobs/${job.id}/request?as=allocation`);
    for (const element of allocation.elements.filter(({ name }) => priced.includes(name))) {
      const { spares = 0, stock, capacity } = request.blocks[element.name];
      element.cost = price(element.name).value;
      if (element.cost !== undefined || capacity) continue;
      Object.assign(element, { cost: 0, min_spares: spares, max_spares: spares, max_stock: stock });
    }
    const { [measure]: target, currency } = kept.value;
    const aim = given(target)
      ? { [targets[0]]: target }
      : { [targets[0]]: least, [targets[1]]: most };
    const more = { currency, design_for: bench.memory.designFor, study: bench.study() };
    handOver({
      kind: "allocation",
      request: { ...without(allocation, targets), ...aim, ...more },
      memory: { drawn: true, folded: bench.memory.folded },
      solve: true,
    });
  }

  const cost = (name) =>
    field(name, quantityInput(price(name), "amount", { "aria-label": `Cost of ${name}` }));
  return h(
    "details",
    { class: "offer", open: priced.some((name) => given(price(name).value)) },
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
          `Target ${produces ? "production" : measure}`,
          quantityInput(kept.at(measure), "share", { placeholder: usual }),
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
