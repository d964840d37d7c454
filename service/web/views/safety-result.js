// A loop's verdict, what limits it, and what it rests on.

import { figures, h, table } from "../lib/dom.js";
import { amount, number, probability } from "../lib/numbers.js";
import { picture } from "../lib/picture.js";

const LIMITS = {
  probability: "probability",
  architecture: "architecture",
  both: "both probability and architecture",
};

const OUTDATED = "This result is from version 0.1.0, which could give too high a SIL in high "
  + "demand, and to NooN with a beta. Run it again before relying on it.";

export const level = (sil) => (sil ? `SIL ${sil}` : "no SIL");
const percent = (share) => (share === null ? "–" : `${number(100 * share)}%`);
// Rounded down, since 89.99% must not read as the 90% that allows a higher SIL.
const fraction = (share) => (share === null ? "–" : `${Math.floor(1e4 * share + 1e-9) / 100}%`);

function headline(verdict, { route }) {
  const reached = `The loop reaches ${level(verdict.sil)}`;
  if (!route) return `${reached} by probability alone`;
  const names = verdict.limiting_subsystems.join(", ");
  return `${reached}, limited by ${LIMITS[verdict.limited_by]} (${names})`;
}

function verdictParts(job, request, verdict) {
  const high = request.mode === "high_demand";
  const band = `allows ${level(verdict.sil_by_probability)}`;
  const pfd = ["PFDavg", probability(verdict.pfd_avg), !high && band];
  // A result of version 0.1.0 has no rate while working.
  const rated = high || Boolean(request.max_pfh);
  const working = rated && typeof verdict.pfh_while_working === "number";
  const [rate, rateName] = working ? ["pfh_while_working", "PFH while working"] : ["pfh", "PFH"];
  const pfh = [`${rateName}, per hour`, number(verdict[rate]), high && band];
  const outdated = typeof verdict.pfh_while_working !== "number"
    && (rated || verdict.subsystems.some(({ voting }) => /^([2-8])oo\1$/.test(voting)));
  const row = (each) => [
    each.name, each.voting, probability(each.pfd_avg), number(each[rate]), percent(each.share),
    each.hardware_fault_tolerance, fraction(each.safe_failure_fraction),
    each.sil_by_architecture === null ? "–" : level(each.sil_by_architecture),
  ];
  return [
    h("h2", {}, headline(verdict, request)),
    outdated && h("p", {}, h("strong", {}, OUTDATED)),
    figures([
      high ? pfh : pfd,
      typeof verdict.meets_target === "boolean"
        && [`Target, SIL ${request.target_sil}`, verdict.meets_target ? "met" : "missed"],
      request.route
        && ["Architecture allows", level(verdict.sil_by_architecture), `route ${request.route}`],
      ["Risk reduction", number(verdict.risk_reduction_factor)],
      high ? pfd : pfh,
      ["Spurious trips a year", number(verdict.spurious_trips_per_year)],
    ]),
    h("div", { class: "columns" },
      picture(job, "sawtooth", "PFD over time, against the SIL bands"),
      picture(job, "shares", "Each subsystem's share")),
    table([
      "Subsystem", "Voting", "PFDavg", rateName, `Share of ${high ? "PFH" : "PFDavg"}`,
      "Fault tolerance", "Safe failure fraction", "Architecture allows",
    ], verdict.subsystems.map(row), [2, 3, 4, 5, 6, 7]),
    h("h3", {}, "Assumptions"),
    h("ul", { class: "points" }, verdict.assumptions.map((text) => h("li", {}, text))),
  ];
}

export const verificationResult = (job, request) => verdictParts(job, request, job.result);

function choices(design, request) {
  const high = request.mode === "high_demand";
  const row = (each) => [
    each.name, each.device, each.voting, amount(each.proof_test_hours),
    number(high ? each.pfh_while_working ?? each.pfh : each.pfd_avg),
    amount(Number(each.cost.toPrecision(9))),
  ];
  const rateName = typeof design.pfh_while_working === "number" ? "PFH while working" : "PFH";
  const headers = [
    "Subsystem", "Device", "Voting", "Proof test, hours", high ? rateName : "PFDavg", "Cost",
  ];
  return table(headers, design.subsystems.map(row), [3, 4, 5]);
}

export function designResult(job, request) {
  const { status, cost, reason, closest, verification } = job.result;
  if (!verification) {
    return [
      h("h2", {}, status === "infeasible" ? "No design meets the request" : "No design was found"),
      h("p", {}, reason),
      closest
        && [h("h3", {}, "The closest design, which does not meet it"), choices(closest, request)],
    ];
  }
  const proof = status === "optimal" ? "proven cheapest" : "not proven cheapest: time ran out";
  return [
    figures([["Life-cycle cost", amount(Number(cost.toPrecision(9))), proof]]),
    choices(job.result, request),
    verdictParts(job, request, verification),
  ];
}
