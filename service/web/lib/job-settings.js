// The settings that any job takes. They belong in a view's fold of rarer settings.

import { field, h, wide } from "./dom.js";
import { addNamed, input, quantityInput, removeButton, textInput } from "./fields.js";

const tag = (place) =>
  h(
    "div",
    { class: "named" },
    field(place.key, input(place, place.value, String)),
    removeButton(place, `the tag ${place.key}`),
  );

/** For `fold`, which opens if one of them is set. */
export const jobPlaces = (draft) =>
  ["time_limit_seconds", "callback_url", "labels"].map((key) => draft.at(key));

/** `more` are the view's own fields, which come first. */
export function jobSettings(draft, ...more) {
  const [limit, address, tags] = jobPlaces(draft);
  return [
    h(
      "div",
      { class: "fields" },
      more,
      field("Time limit", quantityInput(limit, "seconds", { placeholder: "60 s" })),
      wide(field("Title of the report", textInput(draft.at("name")))),
      wide(field("Address to notify", textInput(address, { placeholder: "https://…" }))),
      tags.members.map(tag),
    ),
    addNamed(tags, "tag", () => ""),
  ];
}
