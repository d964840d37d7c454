// Opening a register's loop as a draft of its own, and putting it back.
//
// The opened draft carries `register`: the state to return to, and the loop's `index`. Each of the
// register's shared subsystems stands in it in full, marked `shared`.

import { given, own, put, without } from "../../lib/place.js";
import { ask, DESIGN, newSubsystem, REGISTER, VERIFY } from "./draft.js";

export const JUDGING = ["mode", "method", "route", "detected_failures"];
const USUAL = { mode: "low_demand", method: "markov" };
const OF_THE_JOB = ["labels", "time_limit_seconds", "callback_url", "sources"];

const only = (object, keys) =>
  Object.fromEntries(Object.entries(object).filter(([key, it]) => keys.includes(key) && given(it)));

export const sharedCopy = (register, name) => ({
  ...structuredClone(own(register.shared_subsystems, name)),
  name,
  shared: true,
});

/** An undo must not cross this step, since the study on the screen would stay behind. */
function turnTo(bench, state) {
  bench.notify();
  bench.resume(state);
  bench.forget();
  bench.tell();
  bench.redraw(`/question/${state.kind}`);
}

/** With no loop at `index`, it opens a new one. It belongs to no study until it is put back. */
export function openLoop(bench, index) {
  const state = structuredClone(bench.state());
  const register = state.request;
  const loop = register.loops?.[index] ?? { subsystems: [newSubsystem(VERIFY)] };
  const request = {
    ...only(register, [...JUDGING, "devices"]),
    ...only(loop, Object.keys(loop)),
    subsystems: loop.subsystems.map((it) => (typeof it === "string" ? sharedCopy(register, it) : it)),
    register: { state: { ...state, sending: undefined }, index },
  };
  turnTo(bench, { kind: VERIFY, request, unsolved: state.unsolved });
}

/** A loop says only where it differs from the register. */
function settleJudging(register, loop) {
  for (const key of JUDGING) {
    const [ours, theirs] = [loop, register].map((each) => each[key] ?? USUAL[key]);
    if (ours === theirs) delete loop[key];
    else if (given(ours)) loop[key] = ours;
    else {
      // A loop cannot say "none", so the others take over what the register said.
      for (const other of register.loops) if (other !== loop) other[key] ??= theirs;
      delete register[key];
    }
  }
}

function putBack(draft, register, index) {
  const loop = without(draft, ["register", "devices", ...OF_THE_JOB]);
  loop.name ??= `Loop ${index + 1}`;
  if (draft.devices) register.devices = draft.devices;
  loop.subsystems = (draft.subsystems ?? []).map((each) => {
    if (!each.shared || !each.name) return without(each, ["shared"]);
    put((register.shared_subsystems ??= {}), each.name, without(each, ["name", "shared"]));
    return each.name;
  });
  (register.loops ??= [])[index] = loop;
  settleJudging(register, loop);
}

/** A loop that came from no register becomes the first of a new one. */
export function closeLoop(bench, { keep = true } = {}) {
  if (keep && bench.kind === DESIGN) ask(bench, VERIFY);
  const draft = structuredClone(bench.request);
  const present = bench.state();
  const request = only(present.request, [...OF_THE_JOB, ...JUDGING, "study", "note"]);
  const fresh = { state: { kind: REGISTER, request, base: present.base }, index: 0 };
  const { state, index } = draft.register ?? fresh;
  const before = JSON.stringify(state.request);
  // What the answer on the screen was made from, for "Go back to its inputs".
  state.answered ??= JSON.stringify(without(state.request, ["study", "based_on", "author", "note"]));
  if (keep) putBack(draft, state.request, index);
  state.unsolved ||= JSON.stringify(state.request) !== before;
  turnTo(bench, state);
}
