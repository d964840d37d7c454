// A loop over its uncertain rates: the chance of each SIL, and the margins.

import { figures } from "../../lib/dom.js";
import { chanceOf, marginsTable, uncertaintyParts } from "../../lib/uncertainty.js";

/** The standard normal's 95th percentile. */
const HIGH_SCORE = 1.6448536269514722;

/** The 95th percentile of a lognormal rate over its mean. */
const highFactor = ({ error_factor: factor }) =>
  factor > 1 ? factor * Math.exp(-((Math.log(factor) / HIGH_SCORE) ** 2) / 2) : undefined;

/** For a loop with no target. */
export function chanceSentence(verdict) {
  if (!verdict.uncertainty) return undefined;
  const reached = verdict.chance_of_sil.find(({ sil }) => sil === verdict.sil);
  const odds =
    reached && `, and over the uncertain ones its chance is ${chanceOf(verdict, reached.chance)}`;
  return `That is at the given rates${odds ?? ""}.`;
}

/** `devices` are those of the loop's subsystems, in order. */
export function loopUncertainty(job, verdict, devices) {
  const rows = verdict.subsystems.map(({ name, rate_margin: margin }, index) => ({
    name,
    margin,
    high: highFactor(devices[index]),
  }));
  const level = ({ sil, chance }) => [
    `Chance of SIL ${sil} or better`,
    chanceOf(verdict, chance),
    sil > (verdict.sil_by_architecture ?? sil) && "the architecture bars it",
  ];
  return uncertaintyParts(job, {
    margins: marginsTable("Subsystem", rows),
    more: verdict.chance_of_sil && figures(verdict.chance_of_sil.map(level)),
  });
}
