// The table of elements.

import { elementCatalog } from "../../diagram/catalogs.js";
import * as edits from "../../diagram/edits.js";
import { usesOf } from "../../diagram/nodes.js";
import { nameInput } from "../../diagram/panel.js";
import { given } from "../../lib/place.js";
import { write } from "../../lib/units.js";
import { labelOf } from "../../lib/wording.js";
import { figure, LIFE, NAME } from "../../list/columns.js";
import { editableGrid } from "../../list/grid.js";
import { elementFields } from "./element-fields.js";
import { measureOf, resourcesOf, standbyChoice } from "./question.js";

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
};

const ofGroup = { fits: () => true, placeholder: "1", look: "count" };
const ERROR_FACTOR = figure("Error factor", "factor", ["error_factor"], { look: "count" });
const STANDBY = {
  title: "Standby",
  look: "standby",
  fits: () => true,
  control: (element, attributes) => standbyChoice(element.at("standby"), "As for all", attributes),
};

function summary(element) {
  const named = Object.entries(NAMED).filter(([key]) => typeof element[key] === "number");
  return [
    element.designators,
    element.part_number,
    element.description !== element.name && element.description,
    ...named.map(([key, kind]) => `${labelOf(key)} ${write(kind, element[key])}`),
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

  let factorCell;

  function columns() {
    const { request, memory } = bench;
    factorCell = request.elements.some((each) => given(each.error_factor));
    return [
      nameColumn,
      LIFE,
      figure("Unit cost", "amount", ["cost"]),
      ...(measureOf(request) === "availability"
        ? [figure("Repair time", "hours", ["mttr_hours"])]
        : []),
      figure("Quantity", "count", ["quantity"], ofGroup),
      figure("Must work", "count", ["required"], ofGroup),
      ...resourcesOf(request, memory).map((name) => figure(name, "amount", ["resources", name])),
      ...(factorCell ? [ERROR_FACTOR] : []),
      STANDBY,
    ];
  }

  return editableGrid(bench, {
    key: "elements",
    addText: "Add an element",
    columns,
    summary,
    details: (element) => elementFields(element, { inTable: true, factorCell }),
    onList,
    add,
    remove,
    // Cells would rename or add elements behind the back of what names them.
    takes: (first, rows) =>
      !isNamed() || (first !== nameColumn && rows <= bench.request.elements.length),
  });
}
