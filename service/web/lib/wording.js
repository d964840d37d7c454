// The service's messages name the fields of its API. Here they get the labels on the screen.
// They are those of labels.json, as in the reports. A view may add its own with
// `addLabels({ lambda_du: "Dangerous undetected" })`.

const { labels: SHARED } = await (await fetch(new URL("../labels.json", import.meta.url))).json();
const LABELS = new Map(Object.entries({ ...SHARED, engine: "Solver", objective: "Find" }));
const PHRASES = [
  [/`(limits\.\w+)`/g, "$1"],
  [/`(\w+)`/g, (_, key) => `“${labelOf(key)}”`],
  [/Add limits, such as \{[^}]*\}\./, "Type one."],
  [/Add one of failure_rate, [\w, ]+\./, "Type a failure rate or an MTBF."],
  [/Add min_\w+ or max_\w+, or set objective to .*/, "Type one, or choose another question."],
  [/\blimits\.cost\b/g, "“Budget”"],
  [/\blimits\.(\w+)/g, "“Most $1”"],
  [/\bAdd (\w+) to measures\b/g, "Ask for $1"],
  [/\bsampling\.(?=\w+_)/g, ""],
  [/\bGive sampling, to go on\./, "Type max_samples, to go on."],
  [/\bAdd cost\./, "Type it."],
  // These fields are also plain words, so they are names only where an instruction names them.
  [
    /\b(add|give|lower|raise|remove|set) (beta|crews|engine|k|mixing|objective|pooled|required)\b/gi,
    (_, verb, key) => `${verb} “${labelOf(key)}”`,
  ],
  [/^A probability lies between 0 and 1\. For .*/, "Type a share from 0% to 100%."],
  [/^This field is missing\. Add \w+\./, "Fill this in."],
  [/^This field is required\.|^Field required\.?/, "Fill this in."],
  [/\b(?:elements|items)\[(\d+)\]/g, (_, index) => `row ${Number(index) + 1}`],
  [/\b(\w+)s\[(\d+)\]/g, (_, noun, index) => `${noun} ${Number(index) + 1}`],
  [/\bis null\b/g, "is left blank"],
  [/\bare null\b/g, "are left blank"],
];
/** Keys under these are users' names. */
const NAMED = "blocks diagrams parameters resources limits groups labels site_held".split(" ");

export function addLabels(labels) {
  for (const [key, label] of Object.entries(labels)) LABELS.set(key, label);
}

/** `[pattern, replacement]` for sentences that a label alone does not mend. */
export const addPhrases = (...phrases) => PHRASES.unshift(...phrases);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const labelOf = (key) =>
  LABELS.get(key) ??
  capital(
    String(key)
      .replace(/_hours$/, "")
      .replaceAll("_", " "),
  );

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
