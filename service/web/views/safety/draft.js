// One draft serves both questions, so that nothing typed is lost between them. A subsystem keeps
// its lists to try while it is verified, and `device` says which of its devices is in use.

import { given, own, without } from "../../lib/place.js";
import { withMeasures } from "../../lib/spreads.js";
import { YEAR } from "../../lib/units.js";

export const [VERIFY, DESIGN] = ["safety-verification", "safety-design"];

const FIGURES = [
  "lambda_du",
  "lambda_dd",
  "lambda_s",
  "device_type",
  "error_factor",
  "varies_with",
];
const TO_VERIFY = [...FIGURES, "voting", "proof_test_hours"];
const TO_DESIGN = ["devices", "votings", "proof_test_choices_hours"];
const OF_A_DESIGN = ["life_hours", "currency", "engine", "max_gap"];

const PRESENT = "Present device";
const DEVICE_TAG = "Device in ";

/** A verification has no field for a device's name, so tags bring the names to its title block. */
function tagsOf({ labels = {}, subsystems = [] }, kind) {
  const listed = subsystems.some(({ devices }) => devices);
  const isOurs = ([tag]) => listed && tag.startsWith(DEVICE_TAG);
  const fitted = subsystems
    .map(({ name, devices, device }) => [DEVICE_TAG + name, devices?.[device ?? 0]?.name])
    .filter(([, name]) => kind === VERIFY && name && name !== PRESENT);
  const tags = [...Object.entries(labels).filter((each) => !isOurs(each)), ...fitted];
  return tags.length ? Object.fromEntries(tags) : undefined;
}

/** What is sent for a draft. */
export function requestOf(draft, kind) {
  const idle = ["device", ...(kind === DESIGN ? TO_VERIFY : TO_DESIGN)];
  // An uncertain loop tells of its uncertainty unasked.
  const targeted = [draft.target_sil, draft.max_pfd, draft.max_pfh].some(given);
  const wanted = { uncertainty: false, margins: kind === DESIGN || targeted };
  return {
    ...without(withMeasures(draft, wanted), kind === DESIGN ? [] : OF_A_DESIGN),
    labels: tagsOf(draft, kind),
    subsystems: (draft.subsystems ?? []).map((each) => without(each, idle)),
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
    return kind === DESIGN ? offered : [{ name, unit: each }, ...offered];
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

/** Its figures go to its list of devices. */
function offer(subsystem, labels) {
  subsystem.devices ??= [{ name: own(labels, DEVICE_TAG + subsystem.name) ?? PRESENT }];
  copyFigures(subsystem, (subsystem.devices[subsystem.device ?? 0] ??= {}));
  subsystem.votings ??= [...new Set([...newSubsystem(DESIGN).votings, subsystem.voting])];
  subsystem.proof_test_choices_hours ??= intervalsFor(subsystem);
}

/** It takes the figures of one of its devices. */
function fit(subsystem, index) {
  subsystem.device = subsystem.devices?.[index] ? index : 0;
  copyFigures(subsystem.devices?.[subsystem.device] ?? {}, subsystem);
  subsystem.voting ??= subsystem.votings?.[0] ?? "1oo1";
  subsystem.proof_test_hours ??= subsystem.proof_test_choices_hours?.[0];
}

export function swapDevice(subsystem, index) {
  offer(subsystem);
  fit(subsystem, index);
}

/** The device that is verified stays the same one, unless it is the one to go. */
export function removeDevice(subsystem, index) {
  subsystem.devices.splice(index, 1);
  if (subsystem.device === index) delete subsystem.device;
  else if (subsystem.device > index) subsystem.device--;
}

/** For use inside `bench.change`, as is the next. */
export function ask(bench, kind) {
  bench.kind = kind;
  for (const each of bench.request.subsystems ?? []) {
    if (kind === DESIGN) offer(each, bench.request.labels);
    else fit(each, each.device);
  }
}

/** `design` is the answer to the draft as it stands. */
export function adoptDesign(bench, design) {
  design.subsystems.forEach(({ device, voting, proof_test_hours }, index) => {
    const each = bench.request.subsystems[index];
    const chosen = each.devices.findIndex(({ name }) => name === device);
    Object.assign(each, { device: chosen, voting, proof_test_hours });
  });
  ask(bench, VERIFY);
}
