// What the Spares view can start from.

const example = (title, request) => ({ title, kind: "allocation", request });

/** Made-up figures: the name, the MTBF in hours, and the unit cost. */
const SKID = [
  ["Pump", 45000, 4200],
  ["Drive", 160000, 1500],
  ["Cooler fan", 110000, 680],
  ["Flow meter", 250000, 610],
  ["Controller", 1200000, 2100],
  ["Power supply", 200000, 260],
];
/** As in examples/seven-elements.json: the failure rate and the unit cost. */
const SEVEN = [
  [2e-6, 25],
  [1.4e-6, 52],
  [9e-6, 12],
  [3e-5, 17],
  [1.1e-5, 29],
  [1e-6, 43],
  [7e-6, 34],
];

export const EXAMPLES = [
  example("Example: a cooling skid", {
    min_reliability: 0.99,
    mission_hours: 8760,
    elements: SKID.map(([name, mtbf, cost]) => ({ name, mtbf_hours: mtbf, cost })),
  }),
  example("Example: seven elements, cold spares", {
    min_reliability: 0.999,
    mission_hours: 10000,
    standby: "cold",
    elements: SEVEN.map(([rate, cost], at) => ({ name: `E${at + 1}`, failure_rate: rate, cost })),
  }),
  example("An empty list", { elements: [{}] }),
];
