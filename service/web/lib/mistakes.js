// Showing a refusal where it belongs. Each control carries its place in the request:
//
//   h("input", { "data-pointer": "/subsystems/0/beta" })
//
// A mistake goes to the element with its pointer, or else to the nearest one above it.

import { button, h, uniqueId } from "./dom.js";
import { stepsOf } from "./place.js";
import { labelOf, plain } from "./wording.js";

const MOST_LISTED = 20;

export function clearMistakes(root) {
  for (const note of root.querySelectorAll(".mistake")) note.remove();
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
    const reading = control.parentNode.querySelector(":scope > .reading");
    if (reading) control.setAttribute("aria-describedby", reading.id);
  }
}

export function controlAt(root, pointer) {
  for (let at = pointer; ; at = at.slice(0, at.lastIndexOf("/"))) {
    const found = root.querySelector(`[data-pointer="${CSS.escape(at)}"]`);
    if (found || !at) return found;
  }
}

export function markMistake(control, message) {
  control.setAttribute("aria-invalid", "true");
  for (let at = control.closest("details"); at; at = at.parentNode.closest("details")) {
    at.open = true;
  }
  if (control.parentNode.querySelector(":scope > .asks")) return; // It says so already.
  const note = h("span", { class: "mistake", id: uniqueId() }, message);
  control.setAttribute("aria-describedby", note.id);
  control.after(note);
}

/** Marks the controls under `root`. */
export function markMistakes(root, mistakes = [], request) {
  clearMistakes(root);
  for (const { pointer, message } of mistakes) {
    const control = controlAt(root, pointer);
    if (control && !control.ariaInvalid) markMistake(control, plain(message, request));
  }
}

/** A place in the words of the screen, such as "Pump, Repair time". */
function placeText({ pointer = "", element }, { form, request }) {
  const steps = stepsOf(pointer);
  let [value, name] = [request, element];
  for (const [index, step] of steps.entries()) {
    value = value?.[step];
    if (steps[index - 1] === "blocks" && index === 1) name ??= step;
    else if (typeof value?.name === "string") name ??= value.name;
    else if (/^(elements|items)$/.test(steps[0]) && index === 1) name ??= `Row ${Number(step) + 1}`;
  }
  // Devices of different subsystems may share a name.
  const holder = steps[2] === "devices" && request?.subsystems?.[steps[1]]?.name;
  const control = form?.querySelector(`[data-pointer="${CSS.escape(pointer)}"]`);
  const key = steps.findLast((step) => !/^\d+$/.test(step));
  const whole = key === undefined || key === name || (name && /^\d+$/.test(steps.at(-1)));
  const label =
    (control?.labels?.[0] ?? control?.querySelector("label"))?.textContent ??
    control?.ariaLabel?.match(/^(.+), (row|site) \d+$/)?.[1] ??
    (whole ? null : labelOf(key));
  return [holder !== name && holder, name, label].filter(Boolean).join(", ");
}

/**
 * The whole of a Problem, or of any other error, in words. With `visit(pointer)`, each place is a
 * button that leads there.
 */
export function problemBox(problem, { form, request, visit } = {}) {
  const mistakes = problem.errors ?? [];
  function line(mistake) {
    const place = placeText(mistake, { form, request });
    const link = () => button(place, () => visit(mistake.pointer), { class: "link" });
    return h("li", {}, place && [visit ? link() : place, ": "], plain(mistake.message, request));
  }
  return h(
    "div",
    { class: "problem", role: "alert" },
    mistakes.length
      ? h("ul", {}, mistakes.slice(0, MOST_LISTED).map(line))
      : h("p", {}, plain(problem.detail ?? problem.message, request)),
    mistakes.length > MOST_LISTED && h("p", {}, "There are more. Mend these first."),
  );
}

/** For what could not be loaded. */
export const retryBox = (problem, retry) =>
  h("div", { class: "stack" }, problemBox(problem), h("div", {}, button("Try again", retry)));

/** Notes, such as those of an import. */
export const noteList = (notes, request) =>
  notes?.length > 0 &&
  h(
    "ul",
    { class: "warnings" },
    notes.map((text) => h("li", {}, plain(text, request))),
  );
