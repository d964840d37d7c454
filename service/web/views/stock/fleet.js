// Whom the stock serves: the systems of one store, or the sites of a depot.

import { nameInput } from "../../diagram/panel.js";
import { button, field, h, select, table, wide } from "../../lib/dom.js";
import { addButton, quantityInput } from "../../lib/fields.js";

const LAYOUTS = { store: "One store", depot: "A depot and its sites" };

/** `onRenamed()` hears of a site's new name, which heads a column of the items. */
export function fleetFields(draft, onRenamed) {
  const { bench } = draft;
  const sites = draft.at("sites");
  const isTaken = (name) => Boolean(sites.value?.some((site) => site.name === name));

  function freshSite() {
    let number = (sites.value?.length ?? 0) + 1;
    while (isTaken(`Site ${number}`)) number++;
    return { name: `Site ${number}` };
  }

  function lay({ target }) {
    if (target.value === "store") bench.memory.sites = sites.value;
    const first = () => [{ ...freshSite(), systems: draft.value.systems }];
    bench.change((request) => {
      request.systems ??= sites.value?.reduce((sum, { systems }) => sum + (+systems || 1), 0);
      sites.store(target.value === "depot" ? (bench.memory.sites ?? first()) : undefined);
    });
    bench.redraw("/layout");
  }

  /** What is held at a site follows its name, or goes with it. */
  function moveHeld(from, to) {
    for (const item of draft.at("items").members) {
      const held = item.at("site_held");
      if (to) held.at(to).store(held.at(from).value);
      held.at(from).store(undefined);
      if (!held.members.length) held.store(undefined);
    }
  }

  function row(site) {
    const name = site.at("name");
    const labelled = (title) => ({ "aria-label": `${title}, site ${site.key + 1}` });
    function rename(from, to) {
      bench.change(() => {
        name.store(to);
        moveHeld(from, to);
      }, name.pointer);
      onRenamed();
    }
    function remove() {
      bench.change(() => {
        moveHeld(name.value);
        site.store(undefined);
      });
      bench.redraw(sites.pointer);
    }
    return [
      nameInput(name.value, isTaken, rename, { ...labelled("Name"), "data-pointer": name.pointer }),
      quantityInput(site.at("systems"), "count", { ...labelled("Systems"), placeholder: "1" }),
      quantityInput(site.at("shipping_hours"), "leadTime", {
        ...labelled("Shipping time"),
        placeholder: "such as 3 days",
      }),
      button("×", remove, {
        "class": "quiet remove",
        "aria-label": `Remove site ${site.key + 1}`,
        "disabled": sites.value.length === 1,
      }),
    ];
  }

  const layout = select(LAYOUTS, sites.value ? "depot" : "store", {
    "data-pointer": "/layout",
    "onchange": lay,
  });
  const systems =
    !sites.value &&
    field("Systems served", quantityInput(draft.at("systems"), "count", { placeholder: "1" }));
  const hidden = !sites.value && draft.value.items.some((item) => item.site_held);
  return [
    h("div", { class: "fields question" }, wide(field("Kept in", layout)), systems),
    hidden && h("p", { class: "muted" }, "What the sites held does not count for one store."),
    sites.value && [
      h(
        "div",
        { class: "stock-sites" },
        table(["Site", "Systems", "Shipping from the depot", ""], sites.members.map(row)),
      ),
      addButton(sites, "Add a site", freshSite),
    ],
  ];
}
