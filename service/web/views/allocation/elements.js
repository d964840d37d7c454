// The table of elements.

import { elementCatalog } from "../../diagram/catalogs.js";
import * as edits from "../../diagram/edits.js";
import { usesOf } from "../../diagram/nodes.js";
import { nameInput } from "../../diagram/panel.js";
import { isSet, RENEWAL_HELP, upkeepInput, upkeepOf } from "../../diagram/upkeep.js";
import { h, menu } from "../../lib/dom.js";
import { readList, storeAnswer } from "../../lib/fields.js";
import { given } from "../../lib/place.js";
import { write } from "../../lib/units.js";
import { labelOf } from "../../lib/wording.js";
import { BARE_LEAD_TIMES, figure, LIFE, NAME } from "../../list/columns.js";
import { editableGrid } from "../../list/grid.js";
import { elementFields } from "./element-fields.js";
import { isRepaired } from "./measures.js";
import { resourcesOf, standbyChoice } from "./question.js";

/** The settings without a cell that a row names, with their kinds. */
const NAMED = {
  min_spares: "count",
  max_spares: "count",
  switch_reliability: "share",
  dormant_factor: "share",
  beta: "share",
  crews: "count",
  capacity: "amount",
  uncertainty_shape: "amount",
  first_test_hours: "hours",
  repair_sigma: "amount",
};

const ofGroup = { fits: () => true, placeholder: "1", look: "count" };
const ERROR_FACTOR = figure("Error factor", "factor", ["error_factor"], { look: "count" });
const STANDBY = {
  title: "Standby",
  look: "standby",
  fits: () => true,
  control: (element, attributes) => standbyChoice(element.at("standby"), "As for all", attributes),
};

/** These columns stay folded until a row uses them, or the user adds them. */
const UPKEEP = upkeepOf("element").filter(({ rare }) => !rare);
/** So many fit a screen of 1,280 pixels. */
const MOST_COLUMNS = 11;
const isRenewal = (setting) => setting?.keys[0] === "preventive";
const RENEWAL = ["preventive.duration_hours", "preventive.cost"];
/** The columns that are added with one, since it means little alone. */
const COMPANIONS = {
  "resupply_hours": ["max_stock"],
  "max_stock": ["resupply_hours"],
  "preventive.at_age_hours": RENEWAL,
  "preventive.every_hours": RENEWAL,
};

/** A row with a lead time is asked for its shelf, which is otherwise never offered. */
const isWanted = (setting, element) =>
  isSet(setting, element) || (setting.id === "max_stock" && given(element.resupply_hours));

function upkeepColumn(setting) {
  const { id, label, kind, keys, placeholder, listed } = setting;
  const column = figure(label, kind, keys, {
    placeholder,
    fits: () => true,
    look: listed || !kind ? "words" : "figure",
    bare: id === BARE_LEAD_TIMES.key && BARE_LEAD_TIMES,
    control: (row, attributes) => upkeepInput(row, setting, attributes),
  });
  if (!kind) column.paste = (row, text) => row.at(id).store(text || undefined);
  if (listed) {
    column.paste = (row, text, decimalComma) =>
      storeAnswer(row.at(...keys), readList(kind, text, { never: true, decimalComma }), text, true);
  }
  return column;
}

function summary(element) {
  const { preventive } = element;
  const named = Object.entries(NAMED).filter(([key]) => typeof element[key] === "number");
  return [
    element.designators,
    element.part_number,
    element.description !== element.name && element.description,
    ...named.map(([key, kind]) => `${labelOf(key)} ${write(kind, element[key])}`),
    preventive && !(preventive.at_age_hours ?? preventive.every_hours) && "Renewal ages are offered",
    preventive?.waits && "A renewal waits for its partner",
    given(preventive?.first_hours) && `First renewal after ${write("hours", preventive.first_hours)}`,
    element.pooled && "Shared spares",
    element.varies_with && `Varies with ${element.varies_with}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** `onList(text)` takes pasted text that is a whole list. */
export function elementsTable(bench, onList) {
  // Where a structure or a common cause names the elements, it must follow their changes.
  const isNamed = () => Boolean(bench.request.structure || bench.request.common_cause);
  const edit = (change, key) =>
    bench.change((request) => edits.apply(request, elementCatalog, change), key);
  const isTaken = (name) =>
    edits.takenNames({ request: bench.request, catalog: elementCatalog })(name);

  const nameColumn = {
    ...NAME,
    control(element, attributes) {
      if (!isNamed() || !element.value.name) return NAME.control(element, attributes);
      const { pointer, value } = element.at("name");
      const rename = (from, to) => edit((model) => edits.rename(model, from, to), pointer);
      return nameInput(value, isTaken, rename, { ...attributes, "data-pointer": pointer });
    },
  };

  function remove({ key: index, value: { name } }) {
    if (!isNamed() || !name) bench.change(({ elements }) => elements.splice(index, 1));
    else {
      edit((model) => {
        const place = () => usesOf(model.request, ["structure"]).get(name)?.paths[0];
        const removable = () => place() && edits.canRemove(model.request, ["structure"], place());
        while (removable()) edits.remove(model, place());
      });
    }
  }

  function add() {
    const last = (model) => edits.addBeside(model, ["structure"], "series");
    if (isNamed()) edit(last);
    else bench.change(({ elements }) => elements.push({}));
  }

  let inCells = [];
  let hidden;

  function addColumn(id) {
    const { memory } = bench;
    memory.columns = [...(memory.columns ?? []), id, ...(COMPANIONS[id] ?? [])];
    bench.tell();
    bench.redraw(bench.draft.at("elements", 0, ...id.split(".")).pointer);
  }

  function columnAdder() {
    const applies = ({ id, always }) => !inCells.includes(id) && (always || isRepaired(bench.request));
    const offered = UPKEEP.filter(applies).map(({ id, label }) => [id, label]);
    return [
      offered.length > 0 && menu("Add a column…", offered, addColumn),
      inCells.some((id) => id.startsWith("preventive")) && h("small", {}, RENEWAL_HELP),
    ];
  }

  function columns() {
    const { request, memory } = bench;
    const factorCell = request.elements.some((each) => given(each.error_factor));
    const upkeep = UPKEEP.filter(
      (setting) =>
        memory.columns?.includes(setting.id) ||
        request.elements.some((each) => isWanted(setting, each)),
    );
    inCells = [factorCell ? "error_factor" : "", ...upkeep.map(({ id }) => id)];
    const first = [
      nameColumn,
      LIFE,
      figure("Unit cost", "amount", ["cost"]),
      ...(isRepaired(request) ? [figure("Repair time", "hours", ["mttr_hours"])] : []),
      figure("Quantity", "count", ["quantity"], ofGroup),
      figure("Must work", "count", ["required"], ofGroup),
      ...resourcesOf(request, memory).map((name) => figure(name, "amount", ["resources", name])),
      ...(factorCell ? [ERROR_FACTOR] : []),
      STANDBY,
    ];
    // What would be off the screen goes below the rows that use it. A renewal's boxes stay together.
    let room = Math.max(MOST_COLUMNS - first.length, 0);
    if (isRenewal(upkeep[room])) room = Math.min(room, upkeep.findIndex(isRenewal));
    const lower = upkeep.slice(room);
    const shows = (setting, element) =>
      memory.columns?.includes(setting.id) ||
      lower.some((each) => each.keys[0] === setting.keys[0] && isWanted(each, element));
    hidden = (element) => lower.filter((each) => !shows(each, element)).map(({ id }) => id);
    const below = (setting) => ({ below: true, fits: (element) => shows(setting, element) });
    return [
      ...first,
      ...upkeep.map((each, at) => ({ ...upkeepColumn(each), ...(at >= room && below(each)) })),
    ];
  }

  return editableGrid(bench, {
    key: "elements",
    addText: "Add an element",
    columns,
    summary,
    details(element) {
      const shown = inCells.filter((id) => !hidden(element.value).includes(id));
      return elementFields(element, { inTable: true, inCells: shown });
    },
    tools: columnAdder,
    onList,
    add,
    remove,
    // Cells would rename or add elements behind the back of what names them.
    takes: (first, rows) =>
      !isNamed() || (first !== nameColumn && rows <= bench.request.elements.length),
  });
}
