// The service's messages name the fields of its API. Here they get the labels on the screen.
// A view adds its own with `addLabels({ lambda_du: "Dangerous undetected" })`.

const LABELS = new Map();
const PHRASES = [
  [/Add limits, such as \{[^}]*\}\./, "Type one."],
  [/Add one of failure_rate, [\w, ]+\./, "Type a failure rate or an MTBF."],
  [/Add min_\w+ or max_\w+, or set objective to max_\w+ to spend a budget\./, "Type one."],
  [/^A probability lies between 0 and 1\. For .*/, "Type a share from 0% to 100%."],
  [/^This field is missing\. Add \w+\./, "Fill this in."],
  [/^This field is required\.|^Field required\.?/, "Fill this in."],
  [/\belements\[(\d+)\]/g, (_, index) => `row ${Number(index) + 1}`],
  [/\b(\w+)s\[(\d+)\]/g, (_, noun, index) => `${noun} ${Number(index) + 1}`],
  [/\bis null\b/g, "is left blank"],
  [/\bare null\b/g, "are left blank"],
];
/** Keys under these are users' names. */
const NAMED = ["blocks", "diagrams", "parameters", "resources", "limits", "groups", "labels"];

export function addLabels(labels) {
  for (const [key, label] of Object.entries(labels)) LABELS.set(key, label);
}

/** `[pattern, replacement]` for sentences that a label alone does not mend. */
export const addPhrases = (...phrases) => PHRASES.unshift(...phrases);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const labelOf = (key) =>
  LABELS.get(key) ?? capital(String(key).replace(/_hours$/, "").replaceAll("_", " "));

/** Whether a request uses this word as a name. */
function names(value, word, keysAreNames = false) {
  if (!value || typeof value !== "object") return value === word;
  return Object.entries(value).some(
    ([key, inner]) => (keysAreNames && key === word) || names(inner, word, NAMED.includes(key)),
  );
}

/** What stands in quotes, or is a name in `request`, is the user's and stays as it is. */
export function plain(message, request) {
  const label = (word) =>
    LABELS.has(word) || (request && !names(request, word)) ? `“${labelOf(word)}”` : word;
  const reword = (text) =>
    PHRASES.reduce((each, [from, to]) => each.replace(from, to), text).replace(
      /(?<![\w./-])[a-z]+(?:_[a-z0-9]+)+(?![\w/-])/g,
      label,
    );
  return String(message)
    .split(/((?<!\w)'[^']*'(?!\w))/)
    .map((part, index) => (index % 2 ? part : reword(part)))
    .join("");
}

addLabels({
  availability_over_time: "Availability over time",
  callback_url: "Address to notify",
  common_cause: "Common causes",
  cut_sets: "Cut sets",
  dormant_factor: "Idle failure rate",
  downtime_cost_per_hour: "Cost of an hour down",
  failure_cost: "Cost of a failure",
  failure_rate: "Failure rate",
  first_test_hours: "First test after",
  fit: "Failure rate",
  fpmh: "Failure rate",
  header_row: "Header row",
  life_hours: "Service life",
  max_availability: "The best design for a budget",
  max_cut_sets: "Cut sets to list",
  max_gap: "Stop within",
  max_points: "Points on the curve",
  max_reliability: "The best design for a budget",
  max_spares: "Most spares",
  max_unavailability: "Unavailability at most",
  max_units: "Most units",
  max_unreliability: "Unreliability at most",
  min_availability: "Target availability",
  min_cost: "The least cost for a target",
  min_reliability: "Target reliability",
  min_spares: "Fewest spares",
  min_total_cost: "The least total cost",
  mission_hours: "Mission time",
  mtbf_hours: "MTBF",
  mtbf_unit: "Unit of MTBF",
  mttf_hours: "MTTF",
  mttr_hours: "Repair time",
  part_number: "Part number",
  proof_test_hours: "Proof test every",
  rank_by: "Rank by",
  rate_unit: "Unit of rates",
  reliability_levels: "Time until reliability falls to",
  required: "Must work",
  switch_reliability: "Switch-over succeeds",
  time_limit_seconds: "Time limit",
  times_hours: "Curve at these times",
});
