// The controls for a project's profiles, each of which keeps the answers about one layout of list.

import { api, call } from "../lib/api.js";
import { button, field, fill, h, select } from "../lib/dom.js";
import { problemBox } from "../lib/mistakes.js";

const OF_PARTS_LISTS = "v1/import-profiles";
const addressOf = (route, name) => `${route}/${encodeURIComponent(name)}`;

/** Stays empty while the project has no profile. `onChosen()` hears that the options changed. */
export function profileMenu(reading, onChosen, route = OF_PARTS_LISTS) {
  const element = h("div", { class: "actions read-tools" });
  const refuse = (error) => fill(element, problemBox(error));
  const { profile } = reading.options;

  function choose(name) {
    reading.options = name ? { profile: name } : {};
    onChosen();
  }

  function remove() {
    if (!confirm(`Delete the profile "${profile}" for everyone in the project?`)) return;
    call(addressOf(route, profile), { method: "DELETE" }).then(() => choose(), refuse);
  }

  function draw({ profiles }) {
    const choices = [["", "None"], ...profiles.map((name) => [name, name])];
    const onchange = ({ target }) => choose(target.value);
    if (!profiles.length) return;
    fill(
      element,
      field("Use the answers of a profile", select(choices, profile ?? "", { onchange })),
      profile && button("Delete it", remove, { class: "quiet" }),
    );
  }

  api(route).then(draw, refuse);
  return element;
}

/** `options` is the `profile` of an import's answer. */
export function profileKeeper(reading, options, route = OF_PARTS_LISTS) {
  const name = h("input", { value: reading.options.profile ?? "", placeholder: "Weekly export" });
  const status = h("div", { role: "status" });

  async function keep() {
    const typed = name.value.trim();
    if (!typed || typed.includes("/")) return fill(status, "Type a name, with no slash.");
    const taken = typed !== reading.options.profile && (await api(route)).profiles.includes(typed);
    if (taken && !confirm(`Replace the profile "${typed}"?`)) return undefined;
    await call(addressOf(route, typed), { method: "PUT", body: options });
    return fill(status, `Kept. Choose "${typed}" when you open the next such list.`);
  }

  return h(
    "details",
    {},
    h("summary", {}, "Keep these answers for the next such list"),
    h(
      "div",
      { class: "actions read-tools" },
      field("Name of the profile", name),
      button("Keep the profile", () => keep().catch((error) => fill(status, problemBox(error)))),
    ),
    status,
  );
}
