// The service's ready-made models, in plain words.

import { api } from "../../lib/api.js";
import { labelOf } from "../../lib/wording.js";

const TITLES = {
  "single-unit": "One self-checking unit",
  "hot-standby": "A hot-standby pair",
  "trip-2c3": "Trip system: two channels of three tracks",
  "trip-3c2": "Trip system: three channels of two tracks",
  "msaf1": "2oo3 whose hidden failures stay",
  "msaf2": "2oo3 whose repairs find hidden failures",
  "msaf3": "2oo3 with enhanced diagnostics",
  "msaf4": "2oo3 with a comparing voter",
  "msaf5": "2oo3 with a voter and enhanced diagnostics",
  "msaf6": "2oo3 with diagnostics on a mismatch",
};

let templates = [];

export async function loadTemplates() {
  ({ templates } = await api("v1/markov/templates"));
}

export const templateOf = (model) => templates.find(({ name }) => name === model?.template);
export const titleOf = (name) => TITLES[name] ?? labelOf(name);
export const templateChoices = () => templates.map(({ name }) => [name, titleOf(name)]);

export const describe = ({ description }) =>
  description.replace(/msaf\d/g, (name) => `“${titleOf(name)}”`);

/** Which kind of quantity a template's parameter is. */
export function kindOf(name) {
  if (name.endsWith("_hours")) return "hours";
  if (name.endsWith("coverage")) return "share";
  return /rate$|^lambda/.test(name) ? "failureRate" : "count";
}

export const groupsOf = (model) => Object.keys((templateOf(model) ?? model)?.groups ?? {});

/** What a sweep may vary in these models, by name: `{label, kind, value}`. */
export function variablesOf(...models) {
  const of = (model) =>
    templateOf(model)
      ?.parameters.filter(({ sweepable }) => sweepable)
      .map(({ name, default: usual }) => [
        name,
        { label: labelOf(name), kind: kindOf(name), value: model.parameters?.[name] ?? usual },
      ]) ??
    Object.entries(model?.parameters ?? {}).map(([name, value]) => [
      name,
      { label: name, kind: "figure", value },
    ]);
  return new Map(models.flatMap(of));
}

/** A template with its states and transitions. */
export function writtenOut({ template, parameters }) {
  const pairs = Object.entries(parameters ?? {}).map(([key, each]) => [key, JSON.stringify(each)]);
  return api(`v1/markov/templates/${encodeURIComponent(template)}?${new URLSearchParams(pairs)}`);
}
