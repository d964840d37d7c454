// Puts a fitted life into a block or an element of the work in another view.

import { field, h, menu, select } from "../../lib/dom.js";
import { handOver } from "../../lib/opening.js";
import { same } from "../../lib/place.js";
import { recall } from "../../lib/storage.js";

const VIEWS = { allocation: "Spares", diagram: "Diagram", mtbf: "MTBF" };
const REPLACED = [
  ..."failure_rate fit fpmh mtbf_hours reliability unreliability".split(" "),
  ..."weibull gamma lognormal field_data error_factor uncertainty_shape varies_with".split(" "),
];
const MOST_LISTED = 500;
const FAR_BEYOND = 1.5;

/** Gives `[name, holder]` for all that has a life in a request. */
function holdersIn({ blocks = {}, elements = [] }) {
  const groups = [...Object.entries(blocks), ...elements.map((each) => [each.name, each])];
  return groups.flatMap(([name, group]) =>
    group.parts ? group.parts.map((part) => [part.name, part]) : [[name, group]],
  );
}

const fits = (part, [name, holder]) =>
  [name, holder.part_number].some((text) => text && text.toLowerCase() === part.name?.toLowerCase());

/** `pairs` are `[part, [name, holder]]`, where each holder stands in `draft`. */
function put({ kind, request, memory, base }, pairs) {
  const hours = Math.max(request.mission_hours ?? 0, request.life_hours ?? 0);
  const notes = pairs.map(([part, [name, holder]]) => {
    for (const key of REPLACED) delete holder[key];
    Object.assign(holder, part.life);
    const far = hours > FAR_BEYOND * part.oldest_hours;
    const warning = far ? " The mission reaches far beyond its records." : "";
    return `'${name}' now has the fitted life. ${part.finding}${warning}`;
  });
  // Whatever rests on one fit is wrong together.
  const holders = holdersIn(request).map(([, holder]) => holder);
  for (const { name, life } of new Set(pairs.map(([part]) => part))) {
    const sharing = holders.filter((each) => Object.keys(life).every((k) => same(each[k], life[k])));
    if (sharing.length > 1) for (const each of sharing) each.varies_with = name ?? "Fitted life";
  }
  handOver({ kind, request, memory, base, notes });
}

/** Gives `[text, act]` for each place where a life could go. */
function targets(parts, chosen) {
  const fresh = () => {
    const name = chosen().name ?? "Part";
    const request = { structure: name, blocks: { [name]: {} }, mission_hours: 8760 };
    put({ kind: "rbd-evaluation", request }, [[chosen(), holdersIn(request)[0]]]);
  };
  const inViews = Object.entries(VIEWS).flatMap(([view, title]) => {
    const draft = recall(view);
    const holders = draft ? holdersIn(draft.request) : [];
    const named = holders.flatMap((each) => parts.filter((p) => fits(p, each)).map((p) => [p, each]));
    const single = (each) => [`${title}: ${each[0]}`, () => put(draft, [[chosen(), each]])];
    return [
      ...(named.length ? [[`${title}: every part, by its name`, () => put(draft, named)]] : []),
      ...holders.slice(0, MOST_LISTED).map(single),
    ];
  });
  return [["A new diagram", fresh], ...inViews];
}

export function lifeOffer(job) {
  const parts = job.result.parts.filter(({ life }) => life);
  if (!parts.length) return undefined;
  const which = select(
    parts.map(({ name }, index) => [index, name]),
    0,
  );
  let found = [];
  function list() {
    found = targets(parts, () => parts[which.value]);
    return found.map(([text], index) => [index, text]);
  }
  const where = menu("Put the life into…", list, (index) => {
    // The other view's work may have changed since the menu was filled.
    const [text] = found[index];
    list();
    where.length = 1;
    found.find(([each]) => each === text)?.[1]();
  });
  return h("div", { class: "actions read-tools" }, parts.length > 1 && field("Part", which), where);
}
