// A chain from PRISM or Storm: two files, which do not say what their rates are per.

import { api } from "../../lib/api.js";
import { button, h } from "../../lib/dom.js";
import { problemBox } from "../../lib/mistakes.js";
import { ANALYSIS } from "./draft.js";

const ENDINGS = { transitions: ".tra", labels: ".lab" };
const UNITS = ["second", "minute", "hour", "day", "year"];

/** The two may be opened one after the other. */
let waiting = {};

const asking = (...content) => h("div", { class: "actions asking", role: "status" }, content);

async function importChain(files, unit, bench) {
  const body = new FormData();
  for (const [part, file] of Object.entries(files)) body.append(part, file);
  body.append("time_unit", `${unit}s`);
  bench.notify(asking(`Reading ${files.transitions.name}…`));
  try {
    const { request, notes } = await api("v1/imports/prism", { body });
    bench.load({ kind: ANALYSIS, request, notes, files: Object.values(files) });
  } catch (error) {
    bench.notify(problemBox(error));
  }
}

export function takePrismFiles(opened, bench) {
  for (const [part, ending] of Object.entries(ENDINGS)) {
    waiting[part] = opened.find(({ name }) => name.toLowerCase().endsWith(ending)) ?? waiting[part];
  }
  const files = waiting;
  const missing = Object.keys(ENDINGS).find((part) => !files[part]);
  if (missing) {
    const { name } = files.transitions ?? files.labels;
    bench.notify(asking(`${name} needs its ${missing}. Open the ${ENDINGS[missing]} file too.`));
    return;
  }
  waiting = {};
  bench.notify(
    asking(
      `The rates in ${files.transitions.name} are`,
      UNITS.map((unit) => button(`per ${unit}`, () => importChain(files, unit, bench))),
    ),
  );
}
