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
  // As in examples/data-hall.json.
  example("Example: a data hall with standby generators", {
    structure: {
      series: [
        { standby: ["Mains", "Generators"], switch_reliability: 0.995, dormant_factor: 0.02 },
        { k: 1, copies: 2, each: { series: ["UPS", "PDU"] } },
        "Chillers",
      ],
    },
    blocks: {
      Mains: repaired(4000, 3),
      Generators: { ...repaired(1500, 30), required: 2, spares: 1, start_reliability: 0.985 },
      UPS: {
        ...repaired(90000, 8),
        delay_hours: 4,
        preventive: { every_hours: 8760, duration_hours: 6 },
      },
      PDU: { ...repaired(600000, 6), delay_hours: 4 },
      Chillers: {
        ...repaired(25000, 36),
        required: 2,
        spares: 1,
        standby: "cold",
        start_reliability: 0.99,
        resupply_hours: 2000,
        stock: 2,
      },
    },
    mission_hours: 87600,
    measures: ["availability_over_time", "importance", "cut_sets"],
    rank_by: "availability",
  }),
  example("An empty diagram", {
    structure: "Block 1",
    blocks: { "Block 1": {} },
    measures: ["importance", "cut_sets"],
  }),
];
