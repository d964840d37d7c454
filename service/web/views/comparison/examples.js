// Vambol and Kharchenko's two reactor trip systems: examples/reactor-trip-*.json.

const vote = (k, copies, each) => ({ k, copies, each });
const series = (...members) => ({ series: members });
const anyChance = (...names) => Object.fromEntries(names.map((name) => [name, { from: 0, to: 1 }]));

const voters = (u, v) => ({ "1oo2 voter": { reliability: u }, "2oo3 voter": { reliability: v } });
const chassis = { hardware: { reliability: "p" }, design: { reliability: "q" } };

const example = (title, request) => ({
  title,
  request: {
    name: `2C3 (left) against 3C2 (right): ${title.toLowerCase()} (Vambol and Kharchenko)`,
    left: series("1oo2 voter", vote(1, 2, series("design", "2oo3 voter", vote(2, 3, "hardware")))),
    right: series(
      "2oo3 voter",
      vote(2, 3, series("1oo2 voter", vote(1, 2, series("hardware", "design")))),
    ),
    ...request,
  },
});

export const EXAMPLES = [
  example("Ideal voters", {
    blocks: { ...chassis, ...voters(1, 1) },
    parameters: anyChance("p", "q"),
  }),
  example("Fallible voters", {
    blocks: { ...chassis, ...voters("u", "v") },
    parameters: anyChance("p", "q", "u", "v"),
  }),
  example("Common failures", {
    blocks: { ...chassis, ...voters("u", "v") },
    common_cause: [
      { blocks: ["hardware"], beta: "h", basis: "probability" },
      { blocks: ["design"], beta: "s", basis: "probability" },
    ],
    parameters: anyChance("p", "q", "u", "v", "h", "s"),
  }),
  example("Over time", {
    blocks: { hardware: { fpmh: 100 }, design: { fpmh: 75 }, ...voters(1, 1) },
    mission_hours: "t",
    parameters: { t: { from: 0, to: 7000 } },
  }),
];
