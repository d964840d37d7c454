// What the browser keeps between visits. A tab reads its own copy first, so that two tabs do not
// swap their drafts on a reload; a new tab starts from what any tab kept last.

const STORES = ["sessionStorage", "localStorage"];
/** Until it is known whose work this is, nothing is kept or recalled. */
let prefix;
const keyOf = (name) => `${prefix} ${name}`;

/** `project` is null on a service without keys. */
export function keepFor(project) {
  prefix = `sparewise ${location.pathname}${project === null ? "" : ` [${project}]`}`;
}

export const isKeeping = () => prefix !== undefined;

export function recall(name) {
  if (!isKeeping()) return undefined;
  for (const store of STORES) {
    try {
      const kept = JSON.parse(window[store].getItem(keyOf(name)));
      if (kept !== null) return kept;
    } catch {
      // Storage is switched off, or holds something else under this name.
    }
  }
  return undefined;
}

/** Gives false if there was no room. An older copy is then dropped, lest it pass for this one. */
export function keep(name, value) {
  if (!isKeeping()) return true;
  const text = JSON.stringify(value ?? null);
  const kept = STORES.map((store) => {
    try {
      window[store].removeItem(keyOf(name));
      window[store].setItem(keyOf(name), text);
      return true;
    } catch {
      return false;
    }
  });
  return kept.includes(true);
}
