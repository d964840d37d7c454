// The frame around any result: its revision, the view's content, the downloads and a lasting link.
//
//   fill(output, resultFrame(job, request, report(job)));

import { call } from "./api.js";
import { button, fill, h } from "./dom.js";
import { storedKey } from "./key.js";
import { KINDS } from "./kinds.js";
import { problemBox } from "./mistakes.js";
import { handOver } from "./opening.js";
import { without } from "./place.js";

const LONGEST_INLINE_REQUEST = 20_000;

const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const fileName = ({ study, revision, kind, id }) =>
  study ? `${study}, revision ${revision}` : `${kind}-${id.slice(0, 8)}`;

export async function download(job, format, suffix = `.${format}`) {
  const response = await call(`v1/jobs/${job.id}/export?format=${format}`);
  save(await response.blob(), fileName(job) + suffix);
}

/** A row with a button for each of `files`, which are `{text, format, suffix}`, and then `more`. */
export function downloads(job, files, ...more) {
  const trouble = h("div");
  const fetching =
    ({ format, suffix }) =>
    async ({ currentTarget: pressed }) => {
      pressed.ariaBusy = "true";
      fill(trouble);
      await download(job, format, suffix).catch((error) => fill(trouble, problemBox(error)));
      pressed.ariaBusy = null;
    };
  const buttons = files.map((file) => button(file.text, fetching(file)));
  const label = h("span", { class: "muted" }, "Download");
  return [h("div", { class: "actions" }, label, buttons, more), trouble];
}

function curl({ id, kind }, request) {
  const json = JSON.stringify(request);
  const inline = json.length <= LONGEST_INLINE_REQUEST;
  const command = [
    `curl ${quote(new URL(KINDS[kind].route, document.baseURI).href)}`,
    storedKey() && '-H "Authorization: Bearer $KEY"',
    "-H 'Content-Type: application/json'",
    `--data-binary ${inline ? quote(json) : "@request.json"}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
  return h(
    "details",
    {},
    h("summary", {}, "For programmers"),
    h("pre", { tabindex: 0 }, command),
    h(
      "div",
      { class: "actions" },
      button("Save request.json", () => save(new Blob([json]), "request.json")),
      h("a", { href: `#/jobs/${id}/request` }, "Edit as JSON"),
      h("a", { href: "docs" }, "API reference"),
    ),
  );
}

function provenance(job, request) {
  const tags = Object.entries(job.labels ?? {}).map(([name, text]) => `${name}: ${text}`);
  const parts = [
    job.study && `${job.study}, revision ${job.revision}`,
    request.author,
    when(job.created_at),
    request.note,
    ...tags,
  ];
  return h("p", { class: "muted provenance" }, parts.filter(Boolean).join(" · "));
}

/** A sweep stands outside the request's study, so that it does not become its next revision. */
function whatIf({ kind }, request) {
  const swept = without(request, ["study", "based_on", "note", "callback_url"]);
  const sweep = { kind, request: swept, sources: request.sources };
  const ask = () => handOver({ kind: "sweep", request: sweep, base: null });
  return kind !== "sweep" && h("div", { class: "actions" }, button("What if…", ask));
}

export function resultFrame(job, request, ...content) {
  const bill = job.kind === "allocation" && job.result.elements?.length > 0;
  const files = { html: "Report", xlsx: "Excel", csv: bill ? "Bill of materials" : "CSV" };
  const offered = Object.entries({ ...files, svg: "Picture" }).map(([format, text]) => ({ format, text }));
  return h(
    "section",
    { "class": "card result stack", "aria-label": "Result", "tabindex": -1 },
    provenance(job, request),
    content,
    h(
      "footer",
      { class: "stack" },
      whatIf(job, request),
      downloads(job, offered, h("a", { href: `#/jobs/${job.id}` }, "Lasting link")),
      curl(job, request),
    ),
  );
}
