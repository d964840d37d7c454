// A solved job beside its curve. A picked point is solved as a job of its own, within its cost,
// so that the diagram, the downloads and the link are always those of the design shown.

import { api } from "../../lib/api.js";
import { curve } from "../../lib/curve.js";
import { badge, button, fill, h } from "../../lib/dom.js";
import { probability } from "../../lib/numbers.js";
import { handOver } from "../../lib/opening.js";
import { given, without } from "../../lib/place.js";
import { report, sectionsOf } from "../../lib/report.js";
import { resultFrame } from "../../lib/result.js";
import { runner } from "../../lib/runner.js";
import { withMeasures } from "../../lib/spreads.js";
import { STUDY_FIELDS } from "../../lib/study-bar.js";
import { designDrawing } from "./design.js";
import { figureOf, subjectOf } from "./measures.js";
import { LOSS_FIELDS, TARGETS } from "./question.js";
import { isQualified, isRobust, judgedHow } from "./robust.js";

const MOST_ELEMENTS_TRACED_UNASKED = 1000;
const MOST_ARCHITECTURES_NAMED = 8;
const CURVE_SECONDS = 20;
const CURVE_POINTS = 100;
const KEY_REPEAT_PAUSE_MS = 250;
// A job that the page starts by itself is no revision of a study, and must not call a PLM system
// back or bear its labels. Its own label keeps it out of the lists.
const NOT_INHERITED = [
  "objective",
  ...TARGETS,
  ...LOSS_FIELDS,
  ...STUDY_FIELDS,
  "max_points",
  "callback_url",
];
const behind = (request, more) => ({
  ...without(request, NOT_INHERITED),
  labels: { sparewise: "curve" },
  ...more,
});

function targetOf(request, measure) {
  const least = request[`min_${measure}`];
  return given(least) ? 1 - least : request[`max_un${measure}`];
}

/** The curve goes as far past the design as the design is from having no spares. */
function curveRequest(request, { cost, spares_cost: installed, stock_cost: shelved }) {
  const limits = without(request.limits ?? {}, ["cost"]);
  if (given(cost)) limits.cost = cost + Math.max(installed + (shelved ?? 0), cost / 2);
  return behind(without(request, ["engine", "measures"]), {
    limits,
    time_limit_seconds: Math.min(request.time_limit_seconds ?? CURVE_SECONDS, CURVE_SECONDS),
    // A large system is left to the service, which knows how many points fit in a result.
    ...(request.elements.length <= 500 && { max_points: CURVE_POINTS }),
  });
}

export function outcome(solved, asked, bench) {
  const [measure, subject] = [figureOf(asked), subjectOf(asked)];
  const judged = `${isRobust(asked) ? "judged_" : ""}un${measure}`;
  const [target, budget] = [targetOf(asked, measure), asked.limits?.cost];
  const element = h("div", { class: "outcome" });
  const [tracing, picking] = [runner(), runner()];
  const plot = h("div", { class: "stack" });
  const side = h("div", { class: "stack column" }, tracing.element, plot, picking.element);
  let [chart, home, pause, picks] = [null, -1, null, 0];
  /** Whether the curve's cost includes repairs and renewals. */
  let withUpkeep = false;

  async function evaluate(job) {
    const request = await api(`v1/jobs/${job.id}/request?as=rbd-evaluation`);
    request.measures = [...(request.measures ?? []), "importance", "cut_sets"];
    if (measure === "availability") request.rank_by = subject;
    Object.assign(request, { labels: asked.labels, study: bench.study() });
    // A diagram has no field for the rule, so that waits for the way back.
    const memory = { designFor: asked.design_for };
    handOver({ kind: "rbd-evaluation", request, memory, solve: true });
  }

  /** Makes a picked design the question, so that it can be kept as a revision. */
  function adopt({ objective, limits, max_unavailability: most }) {
    bench.change((request) => {
      bench.kind = "allocation";
      if (objective !== "min_cost") Object.assign(request, { objective: `max_${measure}`, limits });
      else {
        Object.assign(request, { objective, max_unavailability: most, min_availability: undefined });
        if (request.limits?.cost < limits.cost) request.limits = limits;
      }
    });
    bench.redraw();
    bench.solve();
  }

  const pickedLine = ({ result }, request) =>
    h(
      "div",
      { class: "actions picked" },
      h("h2", {}, `A point of the curve, solved for its own ${withUpkeep ? subject : "cost"}`),
      result[judged] > target * (1 + 1e-9) && badge("Misses your target", "warn"),
      result.cost > budget && badge("Over your budget", "warn"),
      button("Back to your result", back),
      button("Take this design", () => adopt(request)),
    );

  function show(job, request, sections) {
    const found = job.result.elements?.length > 0;
    const focused = side.contains(document.activeElement) && document.activeElement;
    const why = button("See what still makes it fail", () => evaluate(job).catch(picking.fail));
    const shown = report(job, {
      sections,
      omit: ["picture-diagram", "picture-curve"],
      first: ["alternatives-side-by-side", "picture-diagram", "design"],
      after: found
        ? { "picture-diagram": [designDrawing(job, request), side] }
        : { [job.result.points?.length ? "picture-curve" : "figures"]: side },
    });
    const content = [job !== solved && pickedLine(job, request), shown, found && h("div", {}, why)];
    element.ariaBusy = null;
    fill(element, resultFrame(job, request, content));
    if (focused) focused.focus({ preventScroll: true });
  }

  /** The design before stays until this one's report has come, so the curve does not jump. */
  async function replace(job, request) {
    const turn = picks;
    element.ariaBusy = "true";
    const sections = await sectionsOf(job).catch(() => undefined);
    if (turn === picks) show(job, request, sections);
  }

  function stopPicking() {
    picks += 1;
    clearTimeout(pause);
    picking.stop();
  }

  function back() {
    stopPicking();
    chart.mark(home);
    element.querySelector("[role=slider]").focus({ preventScroll: true });
    replace(solved, asked);
  }

  /** With its cost and its risk as limits, only the point itself has the least total cost. */
  function questionFor({ risk }) {
    const above = Number((risk * (1 + 2e-7)).toPrecision(8));
    const most = risk > 0 && risk < 1 - 1e-6 ? above : undefined;
    // A budget leaves upkeep free, and would buy more renewals than the point has.
    if (withUpkeep && most) return { objective: "min_cost", [`max_un${measure}`]: most };
    if (asked.objective !== "min_total_cost") return { objective: `max_${measure}` };
    const prices = Object.fromEntries(LOSS_FIELDS.map((key) => [key, asked[key]]));
    return { objective: asked.objective, ...prices, [`max_un${measure}`]: most };
  }

  function pick(point) {
    if (!bench.isCurrent) return;
    const request = behind(withMeasures(asked, { margins: false }), {
      ...questionFor(point),
      limits: { ...asked.limits, cost: point.purchase },
    });
    stopPicking();
    element.ariaBusy = "true";
    pause = setTimeout(async () => {
      const job = await picking.submit("allocation", request);
      if (job) replace(job, request);
      else if (!picking.element.querySelector("progress")) {
        // The job failed or was cancelled, so the marker goes back to the design that is shown.
        chart.mark(home);
        replace(solved, asked);
      }
    }, KEY_REPEAT_PAUSE_MS);
  }

  function drawCurve(front) {
    const { result } = solved;
    const pointOf = (each) => ({
      cost: each.cost + (each.upkeep_cost ?? 0),
      purchase: each.cost,
      risk: each[judged],
      shown: probability(each[judged], isRobust(asked) ? undefined : each[measure]),
      name: Object.values(each.architecture ?? {}).join(", "),
    });
    const points = front.points.map(pointOf);
    withUpkeep = front.points.some((each) => each.upkeep_cost > 0);
    const own = result.status === "optimal" && given(result.cost) && pointOf(result);
    const isOwn = ({ cost }) => own && Math.abs(cost - own.cost) <= 1e-9 * cost;
    // A budget limits only the purchase, so over the life another design may beat this one.
    const beats = (each) => !isOwn(each) && each.cost < own.cost && each.risk <= own.risk;
    const others = own && withUpkeep && points.some(beats) ? [{ ...own, name: "your design" }] : [];
    // Thinning may have left the solved design out.
    if (own && !others.length && !points.some(isOwn)) {
      points.push(own);
      points.sort((a, b) => a.cost - b.cost);
    }
    if (!points.length) {
      fill(plot, front !== result && h("p", { class: "muted" }, "There is no curve to draw."));
      return;
    }
    const changes = points.filter(({ name }, at) => name && name !== points[at - 1]?.name);
    if (changes.length <= MOST_ARCHITECTURES_NAMED) others.push(...changes);
    for (const point of points) point.shown += point.name && `, with ${point.name}`;
    home = points.findIndex(isOwn);
    const onPick = (index) => (index === home ? back() : pick(points[index]));
    chart = curve({
      ...{ points, others, start: home, target, onPick },
      riskName: subject === "production" ? "Lost production" : `Un${measure}`,
      ...(withUpkeep ? { costName: "Cost with upkeep", costDigits: 7 } : { budget }),
    });
    fill(
      plot,
      chart.element,
      isQualified(asked) && h("small", {}, `The curve shows each design ${judgedHow(asked)}.`),
      front.gap === 1 && h("small", {}, "Its points are the best found, and are not proven."),
      front.thinned &&
        h("small", {}, "The curve is thinned: more designs lie between these points."),
      front.missing.length > 0 && h("small", {}, "The search ended early, so the curve has gaps."),
    );
  }

  const offerCurve = () =>
    fill(
      plot,
      h(
        "div",
        {},
        button("Draw the trade-off curve", () => trace()),
      ),
    );

  async function trace(headers) {
    fill(plot);
    const request = curveRequest(asked, solved.result);
    const job = await tracing.submit("allocation-front", request, headers);
    if (job) drawCurve(job.result);
    else offerCurve();
  }

  show(solved, asked);
  const isSlow = isRobust(asked) || solved.result.simulated;
  if (solved.kind === "allocation-front") drawCurve(solved.result);
  else if (isSlow || asked.elements.length > MOST_ELEMENTS_TRACED_UNASKED) offerCurve();
  else trace({ "Idempotency-Key": `curve-behind-${solved.id}` }); // Traced once for all visits.

  return {
    element,
    stop() {
      stopPicking();
      tracing.stop();
    },
  };
}
