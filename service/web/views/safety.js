// The safety loop view: verify a loop, or design the cheapest one.

import { stylesheet } from "../lib/dom.js";
import { workbench } from "../lib/workbench.js";
import { DESIGN, requestOf } from "./safety/draft.js";
import { EXAMPLES } from "./safety/examples.js";
import { loopForm } from "./safety/form.js";
import { designResult, verificationResult } from "./safety/result.js";
import "./safety/wording.js";

stylesheet(new URL("safety.css", import.meta.url));

export const open = (root, from) =>
  workbench(root, from, {
    name: "safety",
    title: "Safety loop",
    intro: "The PFD and SIL of sensors, logic and final elements, to IEC 61508.",
    examples: EXAMPLES,
    action: ({ kind }) => (kind === DESIGN ? "Design" : "Verify"),
    prepare: requestOf,
    inputs: loopForm,
    result: (job, ...rest) =>
      (job.kind === DESIGN ? designResult : verificationResult)(job, ...rest),
  });
