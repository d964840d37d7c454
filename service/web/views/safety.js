// The safety loop view: verify a loop, design the cheapest one, or verify a plant's whole register.

import { stylesheet } from "../lib/dom.js";
import { workbench } from "../lib/workbench.js";
import { ask, DESIGN, REGISTER, requestOf, VERIFY } from "./safety/draft.js";
import { EXAMPLES } from "./safety/examples.js";
import { loopForm } from "./safety/form.js";
import { importLoops } from "./safety/importer.js";
import { questionButtons } from "./safety/parts.js";
import { closeLoop, openLoop } from "./safety/register.js";
import { openedLoopBar, registerForm } from "./safety/register-form.js";
import { resultOf } from "./safety/result.js";

stylesheet(new URL("safety.css", import.meta.url));

const QUESTIONS = {
  [VERIFY]: ["Verify a loop", "Does it reach its SIL?"],
  [DESIGN]: ["Design the cheapest", "Which devices, votings and tests?"],
  [REGISTER]: ["Register of loops", "Which of a plant’s loops fail?"],
};

function choose(bench, kind) {
  if (kind === REGISTER) return closeLoop(bench);
  if (bench.kind === REGISTER) openLoop(bench, 0);
  if (kind !== bench.kind) ask(bench, kind);
}

const inputs = (draft, bench) => [
  questionButtons(bench, QUESTIONS, (kind) => choose(bench, kind)),
  bench.kind === REGISTER
    ? registerForm(draft, bench)
    : [openedLoopBar(bench), loopForm(draft, bench)],
];

/** Subsystems of one device each have boxes for its rates, which must all show what is solved. */
function echo({ target, currentTarget: root }) {
  const { pointer } = target.dataset;
  for (const twin of pointer ? root.querySelectorAll(`[data-pointer="${CSS.escape(pointer)}"]`) : []) {
    if (twin.tagName !== target.tagName || twin.value === target.value) continue;
    twin.value = target.value;
    twin.dispatchEvent(new Event("input"));
  }
}

export function open(root, from) {
  root.addEventListener("input", echo);
  root.addEventListener("focusin", echo);
  return workbench(root, from, {
    name: "safety",
    title: "Safety loop",
    intro: "The PFD and SIL of sensors, logic and final elements, to IEC 61508.",
    examples: EXAMPLES,
    action: ({ kind }) => ({ [DESIGN]: "Design", [REGISTER]: "Verify all" })[kind] ?? "Verify",
    prepare: requestOf,
    inputs,
    result: resultOf,
    take: importLoops,
  });
}
