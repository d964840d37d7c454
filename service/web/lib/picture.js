// A job's picture, drawn by the service: `picture(job, "diagram", "The block diagram")`.
// It is fetched, since an <img> cannot send a key. As an image, it can run no script.

import { call } from "./api.js";
import { fill, h } from "./dom.js";

/** Without a name, the job's main picture. */
export function picture(job, name, description = name ?? "The result as a picture") {
  const figure = h(
    "figure",
    { class: "picture" },
    h("p", { class: "muted" }, "Drawing…"),
  );
  const query = new URLSearchParams({ format: "svg", ...(name && { picture: name }) });
  call(`v1/jobs/${job.id}/export?${query}`)
    .then((response) => response.blob())
    .then((blob) => {
      const src = URL.createObjectURL(blob);
      fill(figure, h("img", { src, alt: description, onload: () => URL.revokeObjectURL(src) }));
    })
    .catch((error) => fill(figure, h("p", { class: "muted" }, `No picture. ${error.message}`)));
  return figure;
}
