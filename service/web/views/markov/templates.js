// The service's ready-made models, in plain words.

import { api } from "../../lib/api.js";
import { labelOf } from "../../lib/wording.js";
import { measured } from "./formulas.js";

let templates = [];

export async function loadTemplates() {
  ({ templates } = await api("v1/markov/templates"));
}

export const templateOf = (model) => templates.find(({ name }) => name === model?.template);
export const templateChoices = () => templates.map(({ name, title }) => [name, title]);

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
      { label: name, ...measured(value) },
    ]);
  return new Map(models.flatMap(of));
}

/** A template with its states and transitions. */
export function writtenOut({ template, parameters }) {
  const pairs = Object.entries(parameters ?? {}).map(([key, each]) => [key, JSON.stringify(each)]);
  return api(`v1/markov/templates/${encodeURIComponent(template)}?${new URLSearchParams(pairs)}`);
}
