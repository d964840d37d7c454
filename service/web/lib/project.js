// Whose work the page shows. On a service with keys, each project has drafts of its own, and a
// visitor without a key has none.

import { api } from "./api.js";
import { button, fill, h } from "./dom.js";
import { askForKey, forgetKey, onNewKey } from "./key.js";
import { keepFor } from "./storage.js";

const label = document.querySelector("#project");
/** The project's name. It is null if the service has no keys, and undefined until it is known. */
let project;
let declined = false;

function signOut() {
  forgetKey();
  location.reload();
}

async function signIn() {
  if (await askForKey(false)) dispatchEvent(new Event("hashchange"));
}

/** `ask` says whether to ask for a key if the one at hand is refused. */
async function identify(ask) {
  const { name } = await api("v1/project", { ask });
  if (project && name !== project) {
    location.reload();
    await new Promise(() => {}); // What is on the screen must not be sent to another project.
  }
  project = name;
  keepFor(name);
  const out = button("Sign out", signOut, { class: "link" });
  fill(label, name !== null && [h("strong", { title: "Your project" }, name), out]);
}

/** Call it before a view reads its draft. */
export async function knowProject() {
  if (project !== undefined || declined) return;
  try {
    await identify(true);
  } catch (error) {
    if (error.status !== 401) throw error;
    declined = true;
    fill(label, button("Sign in", signIn, { class: "link" }));
  }
}

// A key that is refused is asked for again by the call that needed it.
onNewKey(() => identify(false).catch(() => {}));
