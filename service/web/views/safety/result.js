// A loop's verdict, what limits it, and what it rests on.

import { badge, button, figures, h, table } from "../../lib/dom.js";
import { noteList } from "../../lib/mistakes.js";
import { amount, number, probability } from "../../lib/numbers.js";
import { picture } from "../../lib/picture.js";
import { chanceBadge } from "../../lib/uncertainty.js";
import { write } from "../../lib/units.js";
import { plain } from "../../lib/wording.js";
import { adoptDesign, ask, DESIGN } from "./draft.js";
import { folded, judgement, level } from "./parts.js";
import { chanceSentence, loopUncertainty } from "./uncertainty.js";

const LIMITS = {
  probability: "probability",
  architecture: "architecture",
  both: "both probability and architecture",
};
const FAULTS = {
  "0.1.0": "in high demand, and to NooN with a beta",
  "0.2.0": "where a hidden failure masks a detected one",
};
const OTHER_LIMITS = ["max_pfd", "max_pfh", "max_spurious_trips_per_year"];
const UNASSESSED = "Systematic capability is not assessed.";

const percent = (share) => (share === null ? "–" : `${number(100 * share)}%`);
// Rounded down, since 89.99% must not read as the 90% that allows a higher SIL.
const fraction = (share) => (share === null ? "–" : `${Math.floor(1e4 * share + 1e-9) / 100}%`);
const allowed = (sil) => (typeof sil === "number" ? level(sil) : "–");
const isHigh = (request) => request.mode === "high_demand";
const judgesPfh = (request) => isHigh(request) || Boolean(request.max_pfh);
/** Only a result of version 0.1.0 has no rate while working. */
const isOld = (verdict) => typeof verdict.pfh_while_working !== "number";

/** A third of a proof test has no last digit. */
function money(cost, { currency }) {
  const rounded = Number(cost >= 100 ? cost.toFixed(2) : cost.toPrecision(5));
  return [amount(rounded), currency].filter(Boolean).join(" ");
}

/** The key and the name of the one PFH that is shown. */
const rateOf = (request, verdict) =>
  judgesPfh(request) && !isOld(verdict)
    ? ["pfh_while_working", "PFH while working"]
    : ["pfh", "PFH"];

/** Says so if an earlier version may have flattered the loop, whose subsystems are `loop`. */
function outdatedNote(request, verdict, loop) {
  const allNeeded = ({ voting }) => /^([1-8])oo\1$/.test(voting);
  const trips = (request.detected_failures ?? (isHigh(request) ? "trip" : "alarm")) === "trip";
  const masks = (each) =>
    (trips || each.voting === "1oo2D") && each.lambda_du && each.lambda_dd && !allNeeded(each);
  const [version, applies] = isOld(verdict)
    ? ["0.1.0", judgesPfh(request) || loop.some((it) => allNeeded(it) && it.voting !== "1oo1")]
    : ["0.2.0", !verdict.missed_targets && judgesPfh(request) && loop.some(masks)];
  const notice =
    `This result is from version ${version}, which could give too high a SIL ` +
    `${FAULTS[version]}. Run it again before relying on it.`;
  return applies && noteList([notice]);
}

function reach(request, verdict) {
  const reached = `The loop reaches ${level(verdict.sil)}`;
  if (!request.route) return `${reached} by probability alone`;
  const names = verdict.limiting_subsystems.join(", ");
  return `${reached}, limited by ${LIMITS[verdict.limited_by]} (${names})`;
}

/** What stands between a loop and its target. */
function shortfalls(request, { subsystems, sil_by_probability: byProbability }) {
  const target = request.target_sil;
  const limit = isHigh(request)
    ? `a PFH below 1e-${target + 4} per hour`
    : `a PFDavg below ${number(10 ** -target)}`;
  const largest = subsystems.reduce((most, each) => (each.share > most.share ? each : most));
  const barred = subsystems.filter((each) => (each.sil_by_architecture ?? target) < target);
  return [
    byProbability < target && [
      `SIL ${target} needs ${limit}.`,
      subsystems.length > 1 && `The largest share is ${largest.name}, ${percent(largest.share)}.`,
    ],
    barred.length > 0 &&
      `Route ${request.route} asks more redundancy, or better devices, of: ` +
        `${barred.map(({ name }) => name).join(", ")}.`,
  ].flat();
}

function keyFigures(request, verdict) {
  const [rate, rateName] = rateOf(request, verdict);
  const band = `allows ${level(verdict.sil_by_probability)}`;
  const pfd = ["PFDavg", probability(verdict.pfd_avg), !isHigh(request) && band];
  const pfh = [`${rateName}, per hour`, number(verdict[rate]), isHigh(request) && band];
  return figures([
    isHigh(request) ? pfh : pfd,
    request.route
      ? ["Architecture allows", level(verdict.sil_by_architecture), `route ${request.route}`]
      : null,
    ["Risk reduction", number(verdict.risk_reduction_factor)],
    isHigh(request) ? pfd : pfh,
    ["Spurious trips a year", number(verdict.spurious_trips_per_year)],
  ]);
}

function figureTable(columns, rows, firstNumber) {
  const [headers, cells] = [Object.keys(columns), Object.values(columns)];
  return table(
    headers,
    rows.map((row) => cells.map((cell) => cell(row))),
    [...headers.keys()].slice(firstNumber),
  );
}

function evidence(job, request, verdict) {
  const [rate, rateName] = rateOf(request, verdict);
  const subsystems = {
    "Subsystem": (each) => each.name,
    "Voting": (each) => each.voting,
    "PFDavg": (each) => probability(each.pfd_avg),
    [rateName]: (each) => number(each[rate]),
    [`Share of ${isHigh(request) ? "PFH" : "PFDavg"}`]: (each) => percent(each.share),
    "Fault tolerance": (each) => each.hardware_fault_tolerance,
    "Safe failure fraction": (each) => fraction(each.safe_failure_fraction),
    "Route 1H allows": (each) => allowed(each.sil_by_route?.["1H"]),
    "Route 2H allows": (each) => allowed(each.sil_by_route?.["2H"]),
  };
  const methods = {
    "Subsystem": (each) => each.name ?? "Whole loop",
    "PFDavg, Markov": (each) => probability(each.markov.pfd_avg),
    "PFDavg, formula": (each) => probability(each.formula?.pfd_avg),
    [`${rateName}, Markov`]: (each) => number(each.markov[rate]),
    [`${rateName}, formula`]: (each) => number(each.formula?.[rate]),
  };
  const assumed = verdict.assumptions.map((text) => h("li", {}, plain(text, request)));
  return [
    h(
      "div",
      { class: "columns" },
      picture(job, "sawtooth", "PFD over time"),
      picture(job, "shares", "Each subsystem’s share"),
    ),
    figureTable(subsystems, verdict.subsystems, 2),
    loopUncertainty(job, verdict, job.result.loop ?? request.subsystems),
    folded("Markov beside the formulas", figureTable(methods, [...verdict.subsystems, verdict], 1)),
    folded("Assumptions", h("ul", { class: "points" }, assumed)),
  ];
}

const nextStep = (text, act, hint) =>
  h("p", { class: "actions" }, button(text, act), h("span", { class: "muted" }, hint));

// Rates that were left at 0 must not pass for SIL 4.
function neverFails({ mode }, loop) {
  const [figure, name] = mode === "high_demand" ? [loop.pfh, "PFH"] : [loop.pfd_avg, "PFDavg"];
  const mend = "Give each subsystem its rate of dangerous undetected failures.";
  if (figure > 0) return null;
  return judgement(null, `The loop’s ${name} is 0, so no SIL is judged`, mend);
}

export function verificationResult(job, request, bench) {
  const verdict = job.result;
  const { meets_target: meets } = verdict;
  const asGiven = verdict.uncertainty ? " at the given rates" : "";
  const outdated = outdatedNote(request, verdict, request.subsystems);
  const onlySil = OTHER_LIMITS.every((key) => typeof request[key] !== "number");
  const what = onlySil ? `SIL ${request.target_sil}` : meets ? "Every target" : "A target";
  const target = `${what} is ${meets ? "met" : "missed"}${asGiven}`;
  const reason = verdict.reason && plain(verdict.reason, request);
  function design() {
    bench.change(() => ask(bench, DESIGN));
    bench.redraw(`/question/${DESIGN}`);
  }
  const judged =
    typeof meets === "boolean" && !(outdated && meets)
      ? judgement(
          meets,
          [
            request.route || !meets ? target : `${target}${asGiven && ","} by probability alone`,
            verdict.uncertainty && [" ", chanceBadge(verdict)],
          ],
          (request.route || verdict.sil !== request.target_sil) && `${reach(request, verdict)}.`,
          meets ? UNASSESSED : onlySil ? shortfalls(request, verdict) : reason,
        )
      : judgement(
          null,
          reason || (outdated && meets) ? "The verdict is undecided" : reach(request, verdict),
          reason ?? chanceSentence(verdict),
          UNASSESSED,
        );
  return [
    outdated,
    neverFails(request, verdict) ?? judged,
    keyFigures(request, verdict),
    evidence(job, request, verdict),
    nextStep("Design from this loop", design, "Add prices, and find the cheapest that passes."),
  ];
}

function choices(design, request, bench) {
  const [rate, rateName] = rateOf(request, design.verification);
  const columns = {
    "Subsystem": (each) => each.name,
    "Device": (each) => h("strong", {}, each.device),
    "Voting": (each) => h("strong", {}, each.voting),
    "Proof test every": (each) => h("strong", {}, write("hours", each.proof_test_hours)),
    ...(isHigh(request)
      ? { [rateName]: (each) => number(each[rate]) }
      : { PFDavg: (each) => probability(each.pfd_avg) }),
    "To buy": (each) => money(each.purchase_cost, request),
    "To test": (each) => money(each.testing_cost, request),
    "Cost": (each) => money(each.cost, request),
  };
  function verify() {
    bench.change(() => adoptDesign(bench, design));
    bench.redraw();
    bench.solve();
  }
  return [
    figureTable(columns, design.subsystems, 3),
    nextStep("Verify this design", verify, "It becomes a loop to adjust and to sign."),
    keyFigures(request, design.verification),
  ];
}

export function designResult(job, request, bench) {
  const { status, cost, bound, reason, closest, verification } = job.result;
  if (!verification) {
    const proven = status === "infeasible";
    const headline = proven ? "No design meets the request" : "No design was found in time";
    return [
      closest && outdatedNote(request, closest.verification, closest.loop),
      judgement(proven ? false : null, headline, reason && plain(reason, request)),
      closest && [
        h("h3", {}, "The closest design, which does not meet it"),
        choices(closest, request, bench),
      ],
    ];
  }
  const outdated = outdatedNote(request, verification, job.result.loop);
  const optimal = status === "optimal";
  const found = `The cheapest loop${optimal ? "" : " found"} costs ${money(cost, request)} `;
  const doubt = neverFails(request, verification);
  const chance = verification.uncertainty && [" ", chanceBadge(job.result)];
  return [
    outdated,
    doubt,
    judgement(
      outdated || doubt ? null : true,
      [found, optimal ? badge("Proven cheapest") : badge("Not proven cheapest", "warn"), chance],
      !doubt && `${reach(request, verification)}.`,
      verification.uncertainty && "It is chosen and judged at the given rates.",
      !optimal && bound > 0 && `None can cost less than ${money(bound, request)}.`,
      UNASSESSED,
    ),
    choices(job.result, request, bench),
    evidence(job, request, verification),
  ];
}
