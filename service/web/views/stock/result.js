// A stock's report, with its curve and the buttons that act on it.

import { button, h } from "../../lib/dom.js";
import { given } from "../../lib/place.js";
import { report } from "../../lib/report.js";
import { downloads } from "../../lib/result.js";
import { stockCurve } from "./curve.js";

const PURCHASE_FILES = [
  { text: "Purchase list", format: "purchase-list", suffix: " purchase list.xlsx" },
  { text: "As CSV", format: "csv", suffix: " purchase list.csv" },
];

export function stockResult(job, request, bench) {
  const { cost, surplus_value: surplus, purchase_cost: spent } = job.result;

  function keep() {
    bench.change((draft) => (draft.keep_held = true));
    bench.redraw();
    bench.solve();
  }

  return report(job, {
    omit: ["picture-curve", "picture-availability", "picture-backorders"],
    first: ["picture-curve", "purchase-list", "moves", "surplus-stock"],
    after: {
      "picture-curve": stockCurve(job.result, request, bench),
      "purchase-list": given(cost) && downloads(job, PURCHASE_FILES),
      "surplus-stock":
        surplus > 0 && spent > 0 && h("div", {}, button("Keep them, and solve again", keep)),
    },
  });
}
