// The shell. `#/NAME` shows views/NAME.js, `#/jobs/ID` shows a job in the view for its kind, and
// `#/jobs/ID/request` shows any job as JSON.
//
// A view exports `open(root, from)`, which fills `root` and gives its bench, if it has one: see
// lib/workbench.js. `from` is undefined, or `{job, request}` for a stored job, or `{kind, request}`
// for one not yet solved. A view may also export `accepts(kind, request)`; a job that it declines
// opens in views/request.js. Views are hidden, not discarded, when another is shown.

import { api } from "./lib/api.js";
import { h } from "./lib/dom.js";
import { viewOf } from "./lib/kinds.js";
import { retryBox } from "./lib/mistakes.js";
import { identify } from "./lib/opening.js";
import { knowProject } from "./lib/project.js";

const main = document.querySelector("main");
const links = [...document.querySelectorAll("nav a")];
const chooser = document.querySelector("#files");
/** By name: `{root, opened}`, where `opened` is a promise of the view's bench. */
const views = new Map();
let visit = 0;
/** The bench of the view that is shown, if it has one. */
let shown;
let scriptFailed = false;

/** The browser never fetches a script again that it once failed to get, so that takes a reload. */
async function load(name) {
  if (scriptFailed) await api("healthz").then(() => location.reload());
  return import(`./views/${name}.js`).catch(() => {
    scriptFailed = true;
    throw new Error("Sparewise does not answer. Check that it runs, and try again.");
  });
}

async function destination(path) {
  const [, first, id, form] = path.split("/");
  if (first === "history") return { name: "studies" }; // Its address in 0.1.0.
  if (first !== "jobs" || !id) {
    return { name: links.some((link) => link.hash === `#/${first}`) ? first : "allocation" };
  }
  const address = `v1/jobs/${encodeURIComponent(id)}`;
  const [job, request] = await Promise.all([api(address), api(`${address}/request`)]);
  const name = form === "request" ? form : viewOf(job.kind, request);
  const accepted = (await load(name)).accepts?.(job.kind, request) ?? true;
  return { name: accepted ? name : "request", from: { job, request } };
}

/** `open(root)` fills the view anew. */
function reveal(name, open) {
  if (open) {
    views.get(name)?.root.remove();
    const root = main.appendChild(h("div", { class: `view ${name}` }));
    const before = views.get(name)?.opened.catch(() => null);
    const opened = Promise.resolve(before).then((bench) => {
      bench?.close?.();
      return open(root);
    });
    views.set(name, { root, opened });
    opened.catch(() => {
      root.remove();
      if (views.get(name)?.opened === opened) views.delete(name);
    });
  }
  for (const [each, { root }] of views) root.hidden = each !== name;
  document.title = "Sparewise";
  for (const link of links) link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  const link = links.find((each) => each.ariaCurrent);
  if (link) document.title = `${link.textContent} · Sparewise`;
  document.querySelector("#help").href = `help/${link?.dataset.help ?? ""}`;
  return views.get(name).opened;
}

/** `find()` says which view to show, and from what. */
async function show(find) {
  const mine = ++visit;
  try {
    await knowProject();
    const { name, from, files } = await find();
    const view = await load(name);
    if (mine !== visit) return;
    const fresh = from || view.isList || !views.has(name);
    const bench = await reveal(name, fresh && ((root) => view.open(root, from)));
    if (mine === visit) shown = bench;
    // From here on the draft is what a reload should bring back, and not the job it began from.
    if (bench?.draft && mine === visit) history.replaceState(null, "", `#/${name}`);
    if (files) await bench.take(files);
  } catch (error) {
    if (mine === visit) reveal("problem", (root) => root.append(retryBox(error, route)));
  }
}

const unsolved = (work) => ({ name: viewOf(work.kind, work.request), from: work });

function enter(find) {
  history.pushState(null, "", location.hash);
  scrollTo(0, 0);
  show(find);
}

function openFiles(files) {
  if (!files.length) return;
  enter(async () => {
    const found = await identify(files);
    return found.view ? { name: found.view, files } : unsolved(found);
  });
}

function onDrag(event) {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") openFiles([...event.dataTransfer.files]);
}

const route = () => show(() => destination(location.hash));

document.querySelector("#open").addEventListener("click", () => chooser.click());
chooser.addEventListener("change", () => {
  openFiles([...chooser.files]);
  chooser.value = "";
});
for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag);
addEventListener("handover", ({ detail }) => {
  const work = { base: shown?.base(), ...detail };
  enter(() => unsolved(work));
});
// A link to the address that is already shown changes no hash, but should still try its view again.
for (const link of links)
  link.addEventListener("click", () => link.hash === location.hash && route());
addEventListener("hashchange", route);
route();
