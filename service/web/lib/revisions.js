// Keeps a revision from landing on a study by accident, or undoing a colleague's.

import { api } from "./api.js";
import { changes } from "./changes.js";
import { button, h } from "./dom.js";
import { when } from "./result.js";

const folded = (name) => name.normalize().toUpperCase().toLowerCase();

/** The study of this name, or else one whose name differs only in case. */
export async function studyLike(name) {
  const { studies } = await api(`v1/studies?${new URLSearchParams({ search: name, limit: 500 })}`);
  return (
    studies.find((each) => each.name === name) ??
    studies.find((each) => folded(each.name) === folded(name))
  );
}

const told = ({ revision, author, created_at: created, note }) =>
  `revision ${revision}${author ? ` by ${author}` : ""} ` +
  `(${when(created)}${note ? `, “${note}”` : ""})`;

/**
 * Gives a question if `name` is not at the revision `base`, which is 0 for a new study.
 * `proceed(name, base)` hears of an answer that goes on, and `retype()` of one that does not.
 */
export async function questionAbout(name, base, { proceed, retype, twinsAllowed }) {
  const study = await studyLike(name);
  const exact = study?.name === name;
  const latest = study?.latest.revision;
  if (exact ? latest === base : !base && (!study || twinsAllowed)) return undefined;

  const ask = (text, ...answers) =>
    h(
      "div",
      { class: "stack warnings" },
      h("p", {}, text, " Nothing has been kept yet."),
      h("div", { class: "actions" }, answers, button("Choose another name", retype)),
    );
  if (!exact && base) {
    const text = `The study “${name}” has been renamed or deleted.`;
    return ask(
      text,
      button("Start it anew", () => proceed(name, 0)),
    );
  }
  const answers = [
    button(`Open revision ${latest}`, () => (location.hash = `#/jobs/${study.latest.id}`)),
    button(`Keep mine as revision ${latest + 1}`, () => proceed(study.name, latest)),
    !exact && button("Start a separate study", () => proceed(name, 0)),
  ];
  if (!base)
    return ask(`There is a study “${study.name}” already, at ${told(study.latest)}.`, answers);

  const question = ask(
    `“${name}” has moved on to ${told(study.latest)}. You began from revision ${base}, ` +
      `so yours would undo what has changed since.`,
    answers,
  );
  const before = (await api(`v1/studies/${study.id}`)).revisions[base - 1];
  return [question, before && changes(study.latest, before, `What changed since revision ${base}`)];
}
