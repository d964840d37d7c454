// What the Diagram view can start from. The figures are made up.

const example = (title, request) => ({ title, kind: "rbd-evaluation", request });
const link = (from, to, block) => ({ from, to, block });
const repaired = (mtbf, mttr) => ({ mtbf_hours: mtbf, mttr_hours: mttr });
const valve = (first) => ({ fit: 1500, proof_test_hours: 8760, first_test_hours: first });

export const EXAMPLES = [
  example("Example: a power train", {
    structure: {
      series: [
        { parallel: ["Utility", { k: 2, copies: 3, each: "Generator" }] },
        "Switchgear",
        {
          network: {
            source: "bus",
            sink: "rack",
            links: [
              link("bus", "A", "UPS A"),
              link("A", "rack", "PDU A"),
              link("bus", "B", "UPS B"),
              link("B", "rack", "PDU B"),
              link("A", "B", "Tie"),
            ],
          },
        },
      ],
    },
    blocks: {
      "Utility": repaired(3500, 1.5),
      "Generator": repaired(1800, 36),
      "Switchgear": repaired(500000, 16),
      "UPS A": repaired(120000, 6),
      "UPS B": repaired(120000, 6),
      "Tie": repaired(700000, 6),
      "PDU A": repaired(650000, 4),
      "PDU B": repaired(650000, 4),
    },
    measures: ["availability", "importance", "cut_sets"],
    rank_by: "availability",
  }),
  example("Example: valves tested in turn", {
    structure: { parallel: ["Valve A", "Valve B"] },
    blocks: { "Valve A": valve(4380), "Valve B": valve(8760) },
    mission_hours: 43800,
    measures: ["availability_over_time"],
  }),
  example("An empty diagram", {
    structure: "Block 1",
    blocks: { "Block 1": {} },
    measures: ["importance", "cut_sets"],
  }),
];
