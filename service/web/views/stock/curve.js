// Cost against availability or backorders. A picked point can become the budget.

import { curve, logAxis, roundSteps } from "../../lib/curve.js";
import { button, fill, h } from "../../lib/dom.js";
import { money, number, probability } from "../../lib/numbers.js";
import { given } from "../../lib/place.js";

/** On a linear axis, a stock with a smaller share of the greatest risk would be lost at the top. */
const LEAST_SHARE = 0.02;

/** Its risks are unavailabilities, and it reads as availability, with the best at the top. */
function availabilityAxis(risks, chosen) {
  const most = Math.max(...risks) || 1;
  const text = (risk) =>
    risk > 0 && risk < 9e-5 ? `1−${number(risk)}` : String(Number((1 - risk).toFixed(12)));
  if (chosen > 0 && chosen < LEAST_SHARE * most) {
    const { ticks, depth } = logAxis(risks);
    return { ticks: ticks.map(([risk]) => [risk, text(risk)]), depth: (risk) => 1 - depth(risk) };
  }
  return {
    ticks: roundSteps(0, most, 6).map((risk) => [risk, text(risk)]),
    depth: (risk) => risk / most,
  };
}

export function stockCurve(result, request, bench) {
  if (result.curve.length < 2) return undefined;
  const byBackorders = result.measure === "backorders";
  const pointOf = ({ cost, backorders, availability, unavailability }) => ({
    cost,
    risk: byBackorders ? backorders : unavailability,
    shown: byBackorders ? number(backorders) : probability(availability, unavailability),
  });
  const { min_availability: least, max_unavailability: most, limits } = request;
  const start = result.curve.findIndex(({ chosen }) => chosen);
  // A budget for a top-up leaves out what is held, and the curve counts it.
  const owned = (request.keep_held && result.held?.cost) || 0;
  const offer = h("div");

  function spend(cost) {
    bench.change((draft) => {
      draft.objective = byBackorders ? "min_backorders" : "max_availability";
      draft.limits = { ...draft.limits, cost };
    });
    bench.redraw();
    bench.solve();
  }

  function onPick(index) {
    const cost = Number((result.curve[index].cost - owned).toPrecision(14));
    const text = `Solve for a budget of ${money(cost, request)}`;
    fill(offer, index !== start && button(text, () => spend(cost)));
  }

  const chart = curve({
    points: result.curve.map(pointOf),
    others: result.held ? [{ ...pointOf(result.held), name: "held now" }] : [],
    start,
    riskName: byBackorders ? "Backorders" : "Availability",
    axisOf: byBackorders ? logAxis : (risks) => availabilityAxis(risks, result.unavailability),
    target: request.max_backorders ?? (given(least) ? 1 - least : most),
    budget: given(limits?.cost) ? limits.cost + owned : undefined,
    noun: "Stock",
    purpose: "try another budget",
    onPick,
  });
  return h("div", { class: "stack column" }, chart.element, offer, h("small", {}, result.curve_note));
}
