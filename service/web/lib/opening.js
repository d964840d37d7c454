// Which view takes the files that a user opens or drops. Their content decides before their names.

const SAMPLE_BYTES = 1 << 16;
const LARGEST_REQUEST_BYTES = 1 << 26;

/** The kind of job that a saved request is for, if it is one. */
function kindOf(request) {
  const has = (key) => request?.[key] !== undefined;
  if (has("vary")) return "sweep";
  if (has("elements")) {
    const aims = Object.keys(request).some((key) => /^objective$|^m(in_|ax_un)\w+ility$/.test(key));
    return aims ? "allocation" : "allocation-front";
  }
  if (Array.isArray(request?.items) && request.items[0]?.resupply_hours >= 0) return "stock";
  if (Array.isArray(request?.records)) return "fit";
  if (has("loops")) return "safety-register";
  if (has("subsystems")) {
    return request.subsystems[0]?.devices ? "safety-design" : "safety-verification";
  }
  if (has("left")) return has("blocks") ? "rbd-comparison" : "markov-comparison";
  if (has("structure")) return "rbd-evaluation";
  if (!has("model")) return undefined;
  if (has("over")) return "markov-sweep";
  return has("horizon_hours") ? "markov-pfd" : "markov-analysis";
}

async function savedRequest(file) {
  try {
    const request = JSON.parse(await file.text());
    const kind = kindOf(request);
    return kind && { kind, request };
  } catch {
    return undefined; // The importer of parts lists says what is wrong with it.
  }
}

/** Gives `{view}` for files to import, or `{kind, request}` for a saved request. */
export async function identify(files) {
  const [first] = files;
  // Without its zero bytes, UTF-16 spells a tag as ASCII does.
  const start = (await first.slice(0, SAMPLE_BYTES).text()).replaceAll("\0", "");
  const named = (pattern) => files.some(({ name }) => pattern.test(name));
  if (start.includes("<opsa-mef")) return { view: "diagram" };
  if (named(/\.(tra|lab)$/i)) return { view: "markov" };
  // The importer of fault trees names these formats, and says what to export in their place.
  if (named(/\.(dft|drn|jani|sm|pm|prism)$/i)) return { view: "diagram" };
  const mayBeRequest = start.trimStart().startsWith("{") && first.size <= LARGEST_REQUEST_BYTES;
  const ofLists = /^#\/(stock|safety|lives|mtbf)$/.exec(location.hash)?.[1] ?? "allocation";
  return (mayBeRequest && (await savedRequest(first))) || { view: ofLists };
}

/** Shows a request in its own view, unsolved: `handOver({kind, request, notes})`. */
export const handOver = (work) => dispatchEvent(new CustomEvent("handover", { detail: work }));

/** The field of a request that names the files it came from, for the report's title block. */
export function sourcesOf(files) {
  const sources = files.map((file) => file?.name).filter(Boolean);
  return { sources: sources.length ? sources : undefined };
}
