// Calls to the public API. Paths have no leading slash, so the page works under any prefix.
//
//   await api("v1/markov/templates");
//   await api("v1/allocations", { body: request });   // an object or a FormData is posted
//
// A refusal is thrown as a Problem. On 401 the user is asked for a key, and the call is repeated,
// unless `ask` is false.

import { askForKey, storedKey } from "./key.js";

export class Problem extends Error {
  constructor({ detail, errors = [], status, question }) {
    super(detail);
    Object.assign(this, { detail, errors, status, question });
  }
}

/** The response itself, for files. */
export async function call(path, { body, method = body ? "POST" : "GET", headers, ask = true } = {}) {
  const json = body && !(body instanceof FormData);
  for (;;) {
    const key = storedKey();
    const response = await fetch(path, {
      method,
      body: json ? JSON.stringify(body) : body,
      headers: {
        ...headers,
        ...(json && { "Content-Type": "application/json" }),
        ...(key && { Authorization: `Bearer ${key}` }),
      },
    }).catch(() => {
      throw new Problem({
        detail: "Sparewise does not answer. Check that it runs, and try again.",
      });
    });
    if (response.ok) return response;
    const { status } = response;
    if (status === 401 && ask && (storedKey() !== key || (await askForKey(Boolean(key))))) continue;
    const problem = await response.json().catch(() => ({}));
    throw new Problem({ detail: `The service answered ${status}. Try again.`, ...problem, status });
  }
}

export const api = async (path, options) => (await call(path, options)).json();

/** The example request that the OpenAPI document gives for a route. */
export async function example(route) {
  const { paths, components } = await api("openapi.json");
  const { schema, examples } = paths[`/${route}`].post.requestBody.content["application/json"];
  if (examples) return Object.values(examples)[0].value;
  return (components.schemas[schema.$ref?.split("/").pop()] ?? schema).examples[0];
}
