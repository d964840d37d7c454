// Whose work this is: the study's name, the author, and a note on the next revision.

import { field, h } from "./dom.js";
import { keep, recall } from "./storage.js";

export const STUDY_FIELDS = ["study", "based_on", "author", "note"];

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
    /** The `{study, revision}` that the draft was made from, if any. */
    base: undefined,
    focus: () => {
      boxes.study.focus();
      boxes.study.select();
    },
    /** The fields that are filled in, for a request. */
    values() {
      const typed = Object.entries(boxes).map(([key, { value }]) => [key, value.trim()]);
      const values = Object.fromEntries(typed.filter(([, text]) => text));
      if (values.study)
        values.based_on = this.base?.study === values.study ? this.base.revision : 0;
      return values;
    },
    /** The draft was stored as `job`. This tab's other views that stood at `from` move on with it. */
    revised({ study, revision }, from) {
      if (!study || (this.base?.study === study && this.base.revision >= revision)) return;
      if (study === boxes.study.value.trim()) this.base = { study, revision };
      dispatchEvent(new CustomEvent("studyrevised", { detail: { study, from, revision } }));
    },
    /** Says so if the `job` on the screen, and hence its report, lacks what is typed here. */
    compare(job, action) {
      const typed = (key) => boxes[key].value.trim();
      const lacks = (key) => typed(key) && typed(key) !== job[key];
      hint.hidden = !job || !(lacks("study") || lacks("note") || (!job.author && lacks("author")));
      hint.textContent = `Press ${action} to keep this with the answer and its report.`;
    },
    show({ study = "", note = "" }, base = this.base) {
      this.base = base;
      boxes.study.value = study ?? "";
      boxes.note.value = note ?? "";
      boxes.author.value = recall("author") ?? boxes.author.value;
    },
  };
}
