// Whose work this is: the study's name, the author, and a note on the next revision.

import { field, h } from "./dom.js";
import { keep, recall } from "./storage.js";

export const STUDY_FIELDS = ["study", "author", "note"];

/** `onEdit(key, value)` hears of each change. The author is whoever last typed one here. */
export function studyBar(onEdit) {
  const box = (key, placeholder) =>
    h("input", {
      placeholder,
      "autocomplete": "off",
      "data-pointer": `/${key}`,
      "oninput"({ target }) {
        if (key === "author") keep("author", target.value);
        onEdit(key, target.value.trim() || undefined);
      },
    });
  const boxes = {
    study: box("study", "Name it to keep its revisions"),
    author: box("author", "Your name"),
    note: box("note", "What is new in this revision"),
  };
  const hint = h("small", { hidden: true });
  const element = h(
    "div",
    { "class": "study-bar", "role": "group", "aria-label": "About this work" },
    field("Study", boxes.study),
    field("Author", boxes.author),
    field("Note", boxes.note),
    hint,
  );
  return {
    element,
    /** The fields that are filled in, for a request. */
    values: () =>
      Object.fromEntries(
        STUDY_FIELDS.map((key) => [key, boxes[key].value.trim()]).filter(([, text]) => text),
      ),
    /** Says so if the `job` on the screen, and hence its report, lacks what is typed here. */
    compare(job, action) {
      const typed = (key) => boxes[key].value.trim();
      const lacks = (key) => typed(key) && typed(key) !== job[key];
      hint.hidden = !job || !(lacks("study") || lacks("note") || (!job.author && lacks("author")));
      hint.textContent = `Press ${action} to keep this with the answer and its report.`;
    },
    show({ study = "", note = "" }) {
      boxes.study.value = study ?? "";
      boxes.note.value = note ?? "";
      boxes.author.value = recall("author") ?? "";
    },
  };
}
