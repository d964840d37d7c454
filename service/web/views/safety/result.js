// The service's report on a loop, a design or a register, with the steps that lead on from it.

import { badge, button, fill, h } from "../../lib/dom.js";
import { report } from "../../lib/report.js";
import { adoptDesign, ask, DESIGN, REGISTER } from "./draft.js";
import { openLoop } from "./register.js";

const TONES = { Pass: "good", Fail: "bad", Undecided: "warn" };

const nextStep = (text, act, hint) =>
  h("p", { class: "actions" }, button(text, act), h("span", { class: "muted" }, hint));

function ofVerification(job, bench) {
  function design() {
    bench.change(() => ask(bench, DESIGN));
    bench.redraw(`/question/${DESIGN}`);
  }
  const hint = "Add prices, and find the cheapest that passes.";
  return report(job, { first: ["subsystems"], after: { subsystems: nextStep("Design from this loop", design, hint) } });
}

function ofDesign(job, bench) {
  const { closest, verification } = job.result;
  function verify() {
    bench.change(() => adoptDesign(bench, closest ?? job.result));
    bench.redraw();
    bench.solve();
  }
  const table = closest ? "closest-design-which-misses-the-request" : "design";
  const step = nextStep("Verify this design", verify, "It becomes a loop to adjust and to sign.");
  return report(job, { first: [table], after: closest || verification ? { [table]: step } : {} });
}

/** Each loop's name opens it, on whichever page of the table it stands. */
function ofRegister(job, bench) {
  const shown = report(job, { first: ["loops"] });
  function linkRows(body) {
    for (const row of body.querySelectorAll("tr:not(:has(button))")) {
      const [first, ...cells] = row.cells;
      const name = first.textContent;
      const open = () => openLoop(bench, bench.request.loops.findIndex((it) => it.name === name));
      fill(first, button(name, open, { class: "link" }));
      const verdict = cells.slice(0, 2).findLast(({ textContent }) => Object.hasOwn(TONES, textContent));
      if (verdict) fill(verdict, badge(verdict.textContent, TONES[verdict.textContent]));
    }
  }
  shown.addEventListener("reported", () => {
    const body = shown.querySelector('[aria-label="Loops"] tbody');
    linkRows(body);
    new MutationObserver(() => linkRows(body)).observe(body, { childList: true });
  });
  return shown;
}

export const resultOf = (job, _request, bench) =>
  (({ [DESIGN]: ofDesign, [REGISTER]: ofRegister })[job.kind] ?? ofVerification)(job, bench);
