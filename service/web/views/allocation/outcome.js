// A solved job beside its curve. A picked point is solved as a job of its own, with its cost as the
// budget, so that the diagram, the downloads and the link are always those of the design shown.

import { button, fill, h } from "../../lib/dom.js";
import { picture } from "../../lib/picture.js";
import { resultFrame } from "../../lib/result.js";
import { runner } from "../../lib/runner.js";
import { curve } from "./curve.js";
import { capital, designFigures, designTable, riskText, verdict } from "./design.js";
import { given, measureOf, TARGETS, without } from "./draft.js";

const MOST_ELEMENTS_TRACED_UNASKED = 1000;
const CURVE_SECONDS = 20;
const CURVE_POINTS = 100;
const KEY_REPEAT_PAUSE_MS = 250;
// A job that the page starts by itself must not call a PLM system back, or bear its labels.
const NOT_INHERITED = ["objective", ...TARGETS, "max_points", "callback_url", "labels"];

function targetOf(request, measure) {
  const least = request[`min_${measure}`];
  return given(least) ? 1 - least : request[`max_un${measure}`];
}

/** The curve goes as far past the design as the design is from having no spares. */
function curveRequest(request, { cost, spares_cost: spares }) {
  const limits = without(request.limits ?? {}, ["cost"]);
  if (given(cost)) limits.cost = cost + Math.max(spares, cost / 2);
  const seconds = Math.min(request.time_limit_seconds ?? CURVE_SECONDS, CURVE_SECONDS);
  return {
    ...without(request, [...NOT_INHERITED, "engine"]),
    limits,
    time_limit_seconds: seconds,
    // A large system is left to the service, which knows how many points fit in a result.
    ...(request.elements.length <= 500 && { max_points: CURVE_POINTS }),
  };
}

export function outcome(solved, asked) {
  const measure = measureOf(asked);
  const risk = `un${measure}`;
  const [target, budget] = [targetOf(asked, measure), asked.limits?.cost];
  const element = h("div", { class: "outcome" });
  const [tracing, picking] = [runner(), runner()];
  const plot = h("div", { class: "stack" });
  const side = h("div", { class: "stack" }, tracing.element, plot, picking.element);
  let [chart, home, pause] = [null, -1, null];

  function show(job, request) {
    const { result } = job;
    const design = result.elements?.length ? result : result.closest;
    const [title, proof, tone] = verdict(result, measure);
    const picked = job !== solved;
    const badge = (text, kind) => h("span", { class: `badge ${kind}` }, text);
    const focused = side.contains(document.activeElement) && document.activeElement;
    element.ariaBusy = null;
    fill(
      element,
      resultFrame(
        job,
        request,
        h(
          "div",
          { class: "actions" },
          h(
            "h2",
            { tabindex: -1 },
            picked && result.status === "optimal" ? "The best design for this cost" : title,
          ),
          badge(proof, tone),
          picked && design?.[risk] > target * (1 + 1e-9) && badge("Misses your target", "warn"),
          picked && design?.cost > budget && badge("Over your budget", "warn"),
          picked && button("Back to your result", back),
        ),
        result.reason && h("p", {}, result.reason, design && " The closest design is below."),
        design && designFigures(design, measure),
        h("div", { class: "columns" }, design && designTable(design, measure), side),
        design === result && picture(job, "diagram", "The block diagram with its spares"),
      ),
    );
    if (focused) focused.focus({ preventScroll: true });
  }

  function stopPicking() {
    clearTimeout(pause);
    picking.stop();
  }

  function back() {
    stopPicking();
    chart.mark(home);
    show(solved, asked);
    element.querySelector("[role=slider]").focus({ preventScroll: true });
  }

  function pick({ cost }) {
    const limits = { ...asked.limits, cost };
    const request = { ...without(asked, NOT_INHERITED), objective: `max_${measure}`, limits };
    stopPicking();
    element.ariaBusy = "true";
    pause = setTimeout(async () => {
      const job = await picking.submit("allocation", request);
      if (job) show(job, request);
    }, KEY_REPEAT_PAUSE_MS);
  }

  function drawCurve(front) {
    const { result } = solved;
    const pointOf = (each) => ({
      cost: each.cost,
      risk: each[risk],
      shown: riskText(each, measure),
    });
    const points = front.points.map(pointOf);
    // Thinning may have left the solved design out.
    if (
      result.status === "optimal" &&
      given(result.cost) &&
      !points.some(({ cost }) => cost === result.cost)
    ) {
      points.push(pointOf(result));
      points.sort((a, b) => a.cost - b.cost);
    }
    if (!points.length)
      return fill(
        plot,
        front !== result && h("p", { class: "muted" }, "There is no curve to draw."),
      );
    home = result.status === "optimal" ? points.findIndex(({ cost }) => cost === result.cost) : -1;
    const onPick = (index) => (index === home ? back() : pick(points[index]));
    chart = curve({ points, start: home, riskName: capital(risk), target, budget, onPick });
    fill(
      plot,
      chart.element,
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
    const job = await tracing.submit(
      "allocation-front",
      curveRequest(asked, solved.result),
      headers,
    );
    if (job) drawCurve(job.result);
    else offerCurve();
  }

  show(solved, asked);
  if (solved.kind === "allocation-front") drawCurve(solved.result);
  else if (asked.elements.length > MOST_ELEMENTS_TRACED_UNASKED) offerCurve();
  else trace({ "Idempotency-Key": `curve-of-${solved.id}` }); // Traced once for all visits.

  return {
    element,
    stop() {
      stopPicking();
      tracing.stop();
    },
  };
}
