// One draft serves both questions about a loop, so that nothing typed is lost between them. A
// subsystem keeps its lists to try while it is verified, and `fitted` says which of its devices is
// in use. As in a request, its rates are its own, or those of the listed `device` that it names.

import { given, own, put, same, without } from "../../lib/place.js";
import { withMeasures } from "../../lib/spreads.js";
import { YEAR } from "../../lib/units.js";

export const [VERIFY, DESIGN, REGISTER] = ["safety-verification", "safety-design", "safety-register"];

const FIGURES = [
  "lambda_du",
  "lambda_dd",
  "lambda_s",
  "device_type",
  "error_factor",
  "varies_with",
  "part_number",
];
const TO_VERIFY = [...FIGURES, "device", "voting", "proof_test_hours"];
const TO_DESIGN = ["devices", "votings", "proof_test_choices_hours"];
const OF_A_DESIGN = ["life_hours", "currency", "engine", "max_gap"];

const PRESENT = "Present device";

/** Drafts of earlier versions had a position in `device`, beside rates of their own. */
const nameOfDevice = ({ device }) => (typeof device === "string" ? device : undefined);
const fittedOf = ({ fitted, device }) => fitted ?? (typeof device === "number" ? device : 0);

/** The object that holds a subsystem's rates. */
const ratesOf = (subsystem, draft) => own(draft.devices, nameOfDevice(subsystem)) ?? subsystem;

const toVerify = (subsystem) =>
  typeof subsystem === "string"
    ? subsystem
    : { ...without(subsystem, [...TO_DESIGN, "fitted", "shared"]), device: nameOfDevice(subsystem) };

function mapped(table, change) {
  const entries = change(Object.entries(table ?? {}));
  return entries.length ? Object.fromEntries(entries) : undefined;
}

const registerOf = (draft) => ({
  ...draft,
  shared_subsystems: mapped(draft.shared_subsystems, (all) => all.map(([name, it]) => [name, toVerify(it)])),
  loops: (draft.loops ?? []).map((loop) => ({
    ...without(loop, OF_A_DESIGN),
    subsystems: loop.subsystems.map(toVerify),
  })),
});

/** What is sent for a draft. */
export function requestOf(draft, kind) {
  if (kind === REGISTER) return registerOf(draft);
  const { target_sil, max_pfd, min_risk_reduction_factor, max_pfh, subsystems = [] } = draft;
  // An uncertain loop tells of its uncertainty unasked.
  const targeted = [target_sil, max_pfd, min_risk_reduction_factor, max_pfh].some(given);
  const wanted = { uncertainty: false, margins: kind === DESIGN || targeted };
  const request = without(withMeasures(draft, wanted), ["devices", "register", "description"]);
  if (kind === DESIGN) {
    const idle = [...TO_VERIFY, "fitted", "shared"];
    return { ...request, subsystems: subsystems.map((each) => without(each, idle)) };
  }
  const isUsed = ([name]) => subsystems.some(({ device }) => device === name);
  return {
    ...without(request, OF_A_DESIGN),
    devices: mapped(draft.devices, (all) => all.filter(isUsed)),
    subsystems: subsystems.map(toVerify),
  };
}

/** Each device in the draft, as `factorForAll` takes them. The other question's are hidden. */
export function devicesIn({ request, kind }) {
  return (request.subsystems ?? []).flatMap((each, index) => {
    const name = each.name ?? `Subsystem ${index + 1}`;
    const offered = (each.devices ?? []).map((device, at) => ({
      name: `${name}: ${device.name ?? `device ${at + 1}`}`,
      unit: device,
      hidden: kind !== DESIGN,
    }));
    return kind === DESIGN ? offered : [{ name, unit: ratesOf(each, request) }, ...offered];
  });
}

/** Rates and prices are left blank: a made-up one could find its way into a safety case. */
export const newSubsystem = (kind) =>
  kind === DESIGN
    ? { devices: [{}], votings: ["1oo1", "1oo2", "2oo3"], proof_test_choices_hours: [YEAR] }
    : { voting: "1oo1", proof_test_hours: YEAR };

function copyFigures(from, to) {
  for (const key of FIGURES) {
    if (given(from[key])) to[key] = structuredClone(from[key]);
    else delete to[key];
  }
}

/** The usual intervals, as far as they fit between its partial tests and its overhaul. */
function intervalsFor({ proof_test_hours: present, partial_test: partial, overhaul_hours: most }) {
  const fits = (hours) => !(hours <= partial?.interval_hours || hours > most);
  const all = [present, ...[0.5, 1, 2, 4].map((years) => years * YEAR).filter(fits)];
  return [...new Set(all.filter(Number.isFinite))].sort((a, b) => a - b);
}

/** Its figures go to its list of devices. A shared subsystem is offered only as it stands. */
function offer(subsystem, draft) {
  const { shared, voting, proof_test_hours: hours } = subsystem;
  subsystem.devices ??= [{ name: nameOfDevice(subsystem) ?? PRESENT, ...(shared && { cost: 0 }) }];
  copyFigures(ratesOf(subsystem, draft), (subsystem.devices[fittedOf(subsystem)] ??= {}));
  subsystem.votings ??= [...new Set([...(shared ? [] : newSubsystem(DESIGN).votings), voting])];
  subsystem.proof_test_choices_hours ??= shared ? [hours] : intervalsFor(subsystem);
}

/** It names one of the draft's devices, or with no name has these figures as its own. */
function useDevice(subsystem, draft, name, figures = ratesOf(subsystem, draft)) {
  const copy = {};
  copyFigures(figures, copy);
  if (name && !own(draft.devices, name)) put((draft.devices ??= {}), name, copy);
  copyFigures(name ? {} : copy, subsystem);
  if (name) subsystem.device = name;
  else delete subsystem.device;
}

/** A name under which these figures change no device that something else may rest on. */
function freeName(subsystem, draft, { name, ...offered }) {
  const figures = {};
  copyFigures(offered, figures);
  const others = draft.subsystems.filter((each) => each !== subsystem);
  for (let count = 1; ; count++) {
    const tried = count > 1 ? `${name} (${count})` : name;
    const isUsed =
      others.some(({ device }) => device === tried) ||
      own(draft.register?.state.request.devices, tried);
    if (!isUsed) delete draft.devices?.[tried];
    if (!isUsed || same(own(draft.devices, tried), figures)) return tried;
  }
}

/** It takes one of the devices that it offers. */
function fit(subsystem, draft, index) {
  subsystem.fitted = subsystem.devices?.[index] ? index : 0;
  const offered = subsystem.devices?.[subsystem.fitted] ?? {};
  const isNamed = offered.name && offered.name !== PRESENT;
  useDevice(subsystem, draft, isNamed && freeName(subsystem, draft, offered), offered);
  subsystem.voting ??= subsystem.votings?.[0] ?? "1oo1";
  subsystem.proof_test_hours ??= subsystem.proof_test_choices_hours?.[0];
}

/** `name` is that of a device which it offers, or else of one of the draft's, or empty for none. */
export function swapDevice(subsystem, draft, name) {
  if (!subsystem.devices) return useDevice(subsystem, draft, name);
  offer(subsystem, draft);
  if (!subsystem.devices.some((each) => each.name === (name || PRESENT))) {
    const added = { name: name || PRESENT };
    copyFigures(own(draft.devices, name) ?? ratesOf(subsystem, draft), added);
    subsystem.devices.push(added);
  }
  fit(subsystem, draft, subsystem.devices.findIndex((each) => each.name === (name || PRESENT)));
}

/** The device that a subsystem is verified with, by the name that `swapDevice` takes. */
export function fittedName(subsystem) {
  const name = subsystem.devices?.[fittedOf(subsystem)]?.name ?? nameOfDevice(subsystem);
  return name === PRESENT ? "" : (name ?? "");
}

export const deviceNames = (subsystem, draft) =>
  [
    ...new Set([...(subsystem.devices ?? []).map(({ name }) => name), ...Object.keys(draft.devices ?? {})]),
  ].filter((name) => name && name !== PRESENT);

/** The device that is verified stays the same one, unless it is the one to go. */
export function removeDevice(subsystem, index) {
  subsystem.devices.splice(index, 1);
  const fitted = fittedOf(subsystem);
  subsystem.fitted = fitted === index ? 0 : fitted - (fitted > index);
}

/** For use inside `bench.change`, as is the next. */
export function ask(bench, kind) {
  bench.kind = kind;
  for (const each of bench.request.subsystems ?? []) {
    if (kind === DESIGN) offer(each, bench.request);
    else fit(each, bench.request, fittedOf(each));
  }
}

/** `design` is the answer to the draft as it stands. */
export function adoptDesign(bench, design) {
  design.subsystems.forEach(({ device, voting, proof_test_hours }, index) => {
    const each = bench.request.subsystems[index];
    const fitted = each.devices.findIndex(({ name }) => name === device);
    Object.assign(each, { fitted, voting, proof_test_hours });
  });
  ask(bench, VERIFY);
}
