// The Diagram view: draw a system or open a fault tree, and see how it fails and why.

import { blockFields } from "../diagram/block-fields.js";
import { blockCatalog } from "../diagram/catalogs.js";
import { editor } from "../diagram/editor.js";
import { crewPools, poolFields } from "../diagram/upkeep.js";
import { fill, h } from "../lib/dom.js";
import { own, without } from "../lib/place.js";
import { withMeasures } from "../lib/spreads.js";
import { workbench } from "../lib/workbench.js";
import { EXAMPLES } from "./diagram/examples.js";
import { openFaultTree } from "./diagram/fault-tree.js";
import { canSpread, moreSettings, questionFields, ranks } from "./diagram/question.js";
import { evaluationResult, legendOf, notesOf } from "./diagram/result.js";

const catalog = blockCatalog("structure");

function prepare(draft) {
  const request = without(draft, ranks(draft) ? [] : ["rank_by"]);
  // A block's price is for finding its best spares, and is no input of the evaluation.
  const blocks = Object.entries(draft.blocks ?? {});
  if (blocks.some(([, block]) => "price" in block)) {
    request.blocks = Object.fromEntries(
      blocks.map(([name, each]) => [name, without(each, ["price"])]),
    );
  }
  // An event stays without data only until it is given some.
  const bare = draft.blocks_without_data?.filter((name) => !own(draft.blocks, name));
  const sampled = withMeasures(request, { uncertainty: !bare?.length && canSpread(draft) });
  return {
    ...sampled,
    blocks_without_data: bare?.length ? bare : undefined,
    crew_pools: crewPools(draft, Object.values(draft.blocks ?? {})),
  };
}

export function open(root, from) {
  const [question, more] = [h("section", { class: "card stack" }), h("div")];
  const frame = h("section", { "class": "card", "aria-label": "The system" });
  let drawing, pools;

  function inputs(draft, bench) {
    const current = (make) => () => (bench.isCurrent ? make(bench.answer.job, bench) : undefined);
    const drawMore = () =>
      fill(
        more,
        moreSettings(draft, () => [...catalog.all(draft.value).keys()]),
      );
    drawing ??= editor(bench, {
      onRenamed: drawMore,
      catalog,
      titles: ["The diagram"],
      blockFields,
      annotate: current(notesOf),
      legend: current(legendOf),
    });
    pools ??= poolFields(bench, () => Object.values(bench.request.blocks ?? {}));
    if (!frame.firstChild) frame.append(drawing.element);
    fill(
      question,
      questionFields(draft, () => drawing.draw(), pools),
    );
    drawMore();
    drawing.draw();
    return [question, frame, more];
  }

  // A job that was imported as a fault tree is drawn as one again.
  const isTree = from?.request.sources?.some((name) => /\.xml$/i.test(name));
  return workbench(root, from && { memory: { tree: isTree }, ...from }, {
    name: "diagram",
    title: "How a system fails",
    intro:
      "Draw its block diagram, or open a fault tree. Select a block to edit it or to add to it.",
    examples: EXAMPLES,
    action: "Evaluate",
    inputs,
    prepare,
    anchor: frame,
    result: evaluationResult,
    take: openFaultTree,
    reveal: (pointer) => drawing.reveal(pointer),
  });
}
