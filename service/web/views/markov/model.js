// A model's card: a template with its parameters, or a model of one's own.

import { Problem } from "../../lib/api.js";
import { button, field, h, select } from "../../lib/dom.js";
import { addButton, card, choice, fold, listInput, textInput } from "../../lib/fields.js";
import { given } from "../../lib/place.js";
import { write } from "../../lib/units.js";
import { labelled, quantity, sheet, sheetRow } from "../safety/parts.js";
import { refit } from "./draft.js";
import { BLANK_MODEL } from "./examples.js";
import { MOST_TRANSITIONS, ownModel } from "./own-model.js";
import { kindOf, templateChoices, templateOf, writtenOut } from "./templates.js";

const STOPS = { system: "The whole system", channel: "Each channel that runs it" };

/** A default is shown but not sent, so that it cannot clash with the modules. */
function parameterField(place, { name, description, default: usual }) {
  if (name === "software_failure") return labelled(place, choice(place, STOPS));
  if (name === "software_faults") {
    const control = listInput(place, "count", { placeholder: usual.join("; ") });
    return labelled(place, control, "Those left in each version, between semicolons. 0 is none.");
  }
  const hint = description.replace(", per hour", "");
  return quantity(place, kindOf(name), write(kindOf(name), usual), hint);
}

function moduleFold(modules) {
  const row = (each) =>
    sheetRow(each, `Module ${each.key + 1}`, [
      field("Module", textInput(each.at("name"))),
      quantity(each.at("failure_rate"), "failureRate"),
      quantity(each.at("mttr_hours"), "hours"),
    ]);
  return fold(
    "Build a track from modules",
    [modules],
    h(
      "p",
      { "class": "muted", "data-pointer": modules.pointer },
      "They are in series, and take the place of the track’s failure rate and repair time.",
    ),
    sheet("modules", modules.members.map(row)),
    addButton(modules, "Add a module", () => ({})),
  );
}

async function writeOut(place) {
  try {
    const model = await writtenOut(place.value);
    if (model.transitions.length > MOST_TRANSITIONS) {
      const detail =
        `The model has ${model.transitions.length} transitions, and the table holds ` +
        `${MOST_TRANSITIONS}. Make it smaller, or solve it as a template.`;
      throw new Problem({ detail, errors: [{ pointer: "", message: detail }] });
    }
    place.reshape(model, place.at("transitions", 0));
  } catch (error) {
    for (const mistake of error.errors ?? []) mistake.pointer = place.pointer + mistake.pointer;
    place.bench.fail(error);
  }
}

function templateFields(place, template) {
  const parameters = place.at("parameters");
  const modules = parameters.at("modules");
  const replaced = ({ name }) =>
    modules.value?.length > 0 &&
    ["failure_rate", "mttr_hours"].includes(name) &&
    !given(parameters.at(name).value);
  const shown = template.parameters.filter((each) => each.name !== "modules" && !replaced(each));
  return [
    h("p", {}, template.description, h("br"), h("small", {}, `After ${template.source}.`)),
    h(
      "div",
      { class: "fields settings" },
      shown.map((each) => parameterField(parameters.at(each.name), each)),
    ),
    template.parameters.some(({ name }) => name === "modules") && moduleFold(modules),
    h(
      "div",
      { class: "actions" },
      button("Edit its states and transitions", () => writeOut(place)),
      h("small", {}, "A blank field takes the grey value."),
    ),
  ];
}

/** A model of one's own, and the proof tests that name its states, outlast a look at a template. */
function replaceModel(place, template) {
  const { bench } = place;
  const tested = place.key !== "right";
  const slot = tested ? "own" : "ownRight";
  bench.change((request) => {
    if (!place.value?.template) bench.memory[slot] = { ...request, model: place.value };
    const next = template ? { model: { template } } : bench.memory[slot];
    const { model, proof_tests, sources } = next ?? {};
    place.store(structuredClone(model ?? BLANK_MODEL));
    if (tested) Object.assign(request, structuredClone({ proof_tests, sources }));
    refit(bench);
  });
  bench.redraw(place.at("template").pointer);
}

/** `follow()` is called when the model's states or parameters may have changed. */
export function modelCard(title, place, follow) {
  const template = templateOf(place.value);
  const chooser = select([["", "Your own model"], ...templateChoices()], template?.name ?? "", {
    "onchange": ({ target }) => replaceModel(place, target.value),
    "data-pointer": place.at("template").pointer,
  });
  const element = card(
    title,
    place,
    h("div", { class: "template" }, field("Model or template", chooser)),
    template ? templateFields(place, template) : ownModel(place, follow),
  );
  element.ariaLabel = title;
  if (template) element.addEventListener("input", ({ target }) => target !== chooser && follow());
  return element;
}
