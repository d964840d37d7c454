// What an allocation measures.

import { LAWS, lifeKeyOf } from "../../diagram/life.js";
import { hasSchedule } from "../../diagram/upkeep.js";

export const isRepaired = ({ measure = "reliability" }) => measure !== "reliability";

export const isFromNew = ({ measure = "" }) => measure.startsWith("mean_");

/** Reliability, availability or production, whether in the long run or from new. */
export const subjectOf = ({ measure = "reliability" }) => measure.replace("mean_", "");

/** What targets and results call the measure. */
export const figureOf = (request) => (isRepaired(request) ? "availability" : "reliability");

const ages = (unit) => Boolean(LAWS[lifeKeyOf(unit)] || unit.parts?.some(ages));

/** Whether the long run would misjudge the plant's life, or has no meaning. */
export const changesWithAge = ({ elements }) =>
  elements.some((each) => ages(each) || hasSchedule(each));

/** The measure of a subject. Until the user chooses a span, a life that ages is taken from new. */
export function measureFor(subject, request, { fromNew }) {
  const mean = fromNew ?? (isFromNew(request) || changesWithAge(request));
  return subject !== "reliability" && mean ? `mean_${subject}` : subject;
}
