// What a whole system has beside its structure: common causes, and a demand to meet.

import { button, h, menu, table } from "../lib/dom.js";
import { addButton, asChoices, group, choice, quantityInput, removeButton } from "../lib/fields.js";

const BASES = { rate: "Rate", probability: "Probability" };
const MOST_OFFERED = 2000;

function struck(list, names) {
  const chosen = list.value ?? [];
  const free = () => names().filter((name) => !chosen.includes(name));
  const more = menu(
    "Add…",
    () => asChoices(free().slice(0, MOST_OFFERED)),
    (name) => list.reshape([...chosen, name]),
    { "aria-label": "Add to this common cause", "data-pointer": list.pointer },
  );
  const chip = (each) =>
    button(`${each.value} ×`, () => each.reshape(undefined, list), {
      "class": "chip",
      "aria-label": `Take ${each.value} out of this common cause`,
    });
  return h("div", { class: "actions" }, list.members.map(chip), more);
}

/** `names()` are those to choose from. With `byRate`, β is always a share of the rate. */
export function commonCauses(causes, names, { words, byRate } = {}) {
  const row = (cause) => [
    struck(cause.at("blocks"), names),
    quantityInput(cause.at("beta"), "share", { "aria-label": "Common share, β", words }),
    ...(byRate ? [] : [choice(cause.at("basis"), BASES, { "aria-label": "As a share of" })]),
    removeButton(cause, "this common cause"),
  ];
  const headers = ["One event fails every unit of", "β", ...(byRate ? [] : ["As a share of"]), ""];
  return group(
    "Common causes",
    "One event, such as a shared design fault, that fails like units together.",
    causes.members.length > 0 &&
      h("div", { class: "causes" }, table(headers, causes.members.map(row))),
    addButton(causes, "Add a common cause", () => ({ blocks: [] })),
  );
}

function demandCurve(demand) {
  const level = (place, label) => quantityInput(place, "capacity", { "aria-label": label });
  const row = (step) => [
    level(step.at("level"), `Level ${step.key + 1}`),
    level(step.at("weight"), `Weight of level ${step.key + 1}`),
    removeButton(step, `level ${step.key + 1}`),
  ];
  return [
    table(["Level", "Weight, such as its hours in a year", ""], demand.members.map(row)),
    h(
      "div",
      { class: "actions" },
      addButton(demand, "Add a level", () => ({ weight: 1 })),
      button("Use one level", () => demand.reshape(demand.value[0]?.level)),
    ),
  ];
}

function oneDemand(demand) {
  const vary = () => demand.reshape([{ level: demand.value, weight: 1 }, { weight: 1 }]);
  const level = quantityInput(demand, "capacity", {
    "placeholder": "none",
    "aria-label": "Demand",
  });
  return h("div", { class: "actions top-aligned" }, level, button("Let it vary", vary));
}

export const demandFields = (demand) =>
  group(
    "Demand",
    "What the units that have a capacity must deliver together.",
    Array.isArray(demand.value) ? demandCurve(demand) : oneDemand(demand),
  );
