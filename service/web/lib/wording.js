// A message of the service refers to a field by its name, in backticks if that is a single word.
// Here each gets its label on the screen, from labels.json, as in the reports.

const { labels } = await (await fetch(new URL("../labels.json", import.meta.url))).json();
const LABELS = new Map(Object.entries(labels));
/** As in service/labels.py. It also matches users' names in quotes, to pass over them. */
const REFERENCE =
  /(?<!\w)'[^']*'(?!\w)|`(limits\.[^`]+|[a-z][\w.]*)`|(?<![\w./-])([a-z]+(?:_[a-z0-9]+)+)(?![\w/-])/g;
/** Keys under these are users' names. */
const NAMED =
  "blocks diagrams parameters resources limits groups labels site_held crew_pools choose".split(" ");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const labelOf = (key) =>
  LABELS.get(key) ??
  capital(
    String(key)
      .replace(/^limits\./, "most ")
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
  const isField = (word) => LABELS.has(word) || (request && !names(request, word));
  return String(message).replace(REFERENCE, (text, marked, bare) =>
    marked || (bare && isField(bare)) ? `“${labelOf(marked ?? bare)}”` : text,
  );
}
