// The Markov view: a model, and one of four questions to ask of it.

import { h, stylesheet } from "../lib/dom.js";
import { picture } from "../lib/picture.js";
import { report } from "../lib/report.js";
import { workbench } from "../lib/workbench.js";
import { ask, COMPARISON, PFD, QUESTIONS, requestOf } from "./markov/draft.js";
import { EXAMPLES } from "./markov/examples.js";
import { modelCard } from "./markov/model.js";
import { takePrismFiles } from "./markov/prism.js";
import { proofTestCard } from "./markov/proof-tests.js";
import { questionCard } from "./markov/question.js";
import { loadTemplates } from "./markov/templates.js";
import { questionButtons } from "./safety/parts.js";

stylesheet(new URL("markov.css", import.meta.url));

function inputs(draft, bench) {
  // These offer the model's states and parameters, and so follow it as it is typed.
  const following = h("div", { class: "stack" });
  function follow() {
    const tests = bench.kind === PFD ? [proofTestCard(draft)] : [];
    following.replaceChildren(...tests, questionCard(draft));
    bench.restoreFolds();
  }
  const model = (title, key) => modelCard(title, draft.at(key), follow);
  follow();
  return [
    questionButtons(bench, QUESTIONS, (kind) => ask(bench, kind)),
    bench.kind === COMPARISON
      ? [model("Left model", "left"), model("Right model", "right")]
      : model("The model", "model"),
    following,
  ];
}

/** A template's states are many, and are drawn only when asked for. */
function result(job, { model }) {
  if (!model?.template) return report(job);
  const title = "The states and transitions";
  const fold = h("details", {}, h("summary", {}, title));
  fold.addEventListener("toggle", () => fold.append(picture(job, "states", title)), { once: true });
  return [report(job, { omit: ["picture-states"] }), fold];
}

export async function open(root, from) {
  await loadTemplates();
  return workbench(root, from, {
    name: "markov",
    title: "Markov models",
    intro: "PFD, SIL and availability, from a system’s states and the rates between them.",
    examples: EXAMPLES,
    action: "Solve",
    prepare: requestOf,
    inputs,
    result,
    take: takePrismFiles,
  });
}
