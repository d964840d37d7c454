// What the importer needs to know to read a sheet of field records.

import { field, h, select } from "../../lib/dom.js";

const ROLES = {
  part: "Part",
  serial_number: "Serial number",
  status: "Failed or not",
  count: "Units in the row",
  count_failed: "Units that failed",
  count_suspended: "Units that did not",
  age: "Age",
  age_at_failure: "Age at failure",
  age_at_suspension: "Age, if not failed",
  age_when_records_began: "Age when records began",
  age_last_working: "Age when last working",
  fitted_on: "Date fitted",
  removed_on: "Date removed",
  failed_on: "Date failed",
  last_working_on: "Date last working",
  ignored: "Ignored",
};
const ORDERS = {
  "": "as found",
  "dmy": "day, month, year",
  "mdy": "month, day, year",
  "ymd": "year, month, day",
};
const MEANINGS = { failed: "failed", suspended: "had not failed", ignored: "is left out" };

const storing =
  ({ options, again }, key, parse = String) =>
  ({ target: { value } }) => {
    options[key] = value ? parse(value) : undefined;
    again();
  };

function dateBox(reading, label, key, hint) {
  // The box reports a change at each digit of a year that is still being typed.
  const onchange = (event) => event.target.value.startsWith("0") || storing(reading, key)(event);
  return field(label, h("input", { type: "date", value: reading.options[key] ?? "", onchange }), hint);
}

/** The date is offered beside the question about it, and stays in sight once it is answered. */
export function endOfRecords(reading, _missing, question) {
  const asked = question?.choices.some(({ options }) => options.records_end);
  const box = dateBox(reading, "The records end on", "records_end");
  return (asked || reading.options.records_end) && h("div", { class: "actions" }, box);
}

function settings(reading) {
  const { options, again } = reading;
  const mark = ([text, meaning]) => {
    function onchange({ target }) {
      options.statuses[text] = target.value;
      again();
    }
    return field(`A unit marked ${text}`, select(MEANINGS, meaning, { onchange }));
  };
  const hours = { type: "number", min: 0, max: 24, step: "any", placeholder: "24" };
  return h(
    "div",
    { class: "fields" },
    field(
      "Dates are written",
      select(ORDERS, options.date_order ?? "", { onchange: storing(reading, "date_order") }),
    ),
    dateBox(reading, "The records begin on", "records_begin", "if units were fitted before"),
    field(
      "Running hours a day",
      h("input", {
        ...hours,
        value: options.hours_per_day ?? "",
        onchange: storing(reading, "hours_per_day", Number),
      }),
    ),
    Object.entries(options.statuses ?? {}).map(mark),
  );
}

export const RECORDS = {
  route: "v1/imports/life-data",
  roles: () => Object.entries(ROLES),
  counted: "Record",
  summary: "How dates and marks are read",
  settings,
};
