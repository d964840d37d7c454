// Reads a register from a workbook, or from CSV files of its subsystems and of its devices.

import { api, call } from "../../lib/api.js";
import { button, h } from "../../lib/dom.js";
import { problemBox } from "../../lib/mistakes.js";
import { save } from "../../lib/result.js";
import { plain } from "../../lib/wording.js";
import { profileKeeper, profileMenu } from "../../list/profiles.js";
import { REGISTER } from "./draft.js";

const PROFILES = "v1/loop-profiles";
const SAMPLE_BYTES = 1 << 16;

/** The table of subsystems is the one with votings. A workbook's text is packed, so its name tells. */
async function inOrder(files) {
  const ranks = await Promise.all(
    files.map(async (file) => {
      const start = (await file.slice(0, SAMPLE_BYTES).text()).replaceAll("\0", "");
      if (/voting|\doo\d/i.test(start)) return 0;
      return /device|rate/i.test(file.name) || !/\.(xlsx?|ods)$/i.test(file.name) ? 2 : 1;
    }),
  );
  return files.toSorted((a, b) => ranks[files.indexOf(a)] - ranks[files.indexOf(b)]);
}

export async function importLoops(files, bench, options = {}) {
  if (files.length > 2) throw new Error("Open one workbook, or two files: subsystems and devices.");
  const [file, devices] = await inOrder(files);
  const body = new FormData();
  body.set("file", file);
  if (devices) body.set("devices", devices);
  body.set("options", JSON.stringify(options));
  const answer = (choice) => button(choice.label, () => importLoops(files, bench, choice.options));
  const reading = { options };
  try {
    const { request, notes, profile } = await api("v1/imports/loops", { body });
    const answered = Object.keys(options).some((name) => name !== "profile");
    const about = answered && profileKeeper(reading, profile, PROFILES);
    bench.load({ kind: REGISTER, request, notes, files, about });
  } catch (error) {
    const { question } = error;
    const asked = () =>
      h(
        "div",
        { "class": "stack warnings", "role": "group", "aria-label": "A question about the file" },
        h("p", {}, plain(question.text)),
        h("div", { class: "actions" }, question.choices.map(answer)),
        profileMenu(reading, () => importLoops(files, bench, reading.options), PROFILES),
      );
    bench.notify(question ? asked() : problemBox({ detail: error.errors?.[0]?.message ?? error.message }));
  }
}

export function importButtons(bench) {
  const chooser = h("input", {
    type: "file",
    multiple: true,
    hidden: true,
    onchange() {
      const files = [...chooser.files];
      chooser.value = "";
      if (files.length) bench.take(files);
    },
  });
  const template = () =>
    call("v1/imports/loops/template").then(
      async (response) => save(await response.blob(), "loops.xlsx"),
      (error) => bench.notify(problemBox(error)),
    );
  return [
    button("Import a spreadsheet", () => chooser.click()),
    button("Download a workbook to fill in", template, { class: "link" }),
    chooser,
  ];
}
