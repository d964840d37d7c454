// The API key. It is kept for this tab only, and never put in an address.

import { button, field, h } from "./dom.js";

const NAME = "sparewise-key";
let asking = null;
let useKey = () => {};

export const storedKey = () => sessionStorage.getItem(NAME);
export const forgetKey = () => sessionStorage.removeItem(NAME);

/** The calls that waited for a key go on only once `listener()` has resolved. */
export const onNewKey = (listener) => (useKey = listener);

/** Resolves to whether a key was given. Calls that are refused together share one prompt. */
export function askForKey(refused) {
  asking ??= new Promise((resolve) => {
    const input = h("input", {
      type: "password",
      required: true,
      autocomplete: "off",
      pattern: "\\s*[!-~]+\\s*",
    });
    const onclose = async () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(NAME, input.value.trim());
      dialog.remove();
      if (given) await useKey();
      asking = null;
      resolve(given);
    };
    const dialog = h(
      "dialog",
      { onclose, "aria-labelledby": "key-title" },
      h(
        "form",
        { method: "dialog", class: "stack" },
        h("h2", { id: "key-title" }, "This service needs a key"),
        refused && h("p", { class: "problem", role: "alert" }, "That key is unknown or revoked."),
        h(
          "p",
          { class: "muted" },
          "Ask whoever runs Sparewise. It is kept until you sign out or close this tab.",
        ),
        field("API key", input),
        h(
          "div",
          { class: "actions" },
          h("button", { class: "primary", value: "use" }, "Use this key"),
          button("Not now", () => dialog.close()),
        ),
      ),
    );
    document.body.appendChild(dialog).showModal();
  });
  return asking;
}
