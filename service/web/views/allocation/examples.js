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

const repaired = (name, mttr_hours, cost, repair_cost, more) => ({
  name,
  mttr_hours,
  cost,
  repair_cost,
  max_spares: 0,
  ...more,
});
const shelved = (resupply_hours, max_stock) => ({ resupply_hours, max_stock });

/** As in examples/compression-plant.json. */
const PLANT = [
  repaired("Compressor", 120, 900000, 60000, {
    mtbf_hours: 30000,
    standby: "cold",
    start_reliability: 0.98,
    max_spares: 1,
  }),
  repaired("Motor", 48, 220000, 220000, { mtbf_hours: 150000, ...shelved(5000, 2) }),
  repaired("Gas seal", 72, 35000, 90000, {
    weibull: { shape: 3, scale_hours: 30000 },
    preventive: {
      at_age_hours: [8760, 13140, 17520, 26280, null],
      duration_hours: 12,
      cost: 35000,
    },
  }),
  repaired("Oil pump", 12, 9000, 4000, {
    mtbf_hours: 20000,
    delay_hours: 4,
    standby: "cold",
    max_spares: 2,
    ...shelved(1000, 3),
  }),
  repaired("Control card", 2, 6000, 6000, { mtbf_hours: 200000, quantity: 4, ...shelved(2000, 4) }),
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
  example("Example: a compression plant", {
    objective: "min_total_cost",
    measure: "availability",
    life_hours: 175200,
    discount_rate: 0.07,
    downtime_cost_per_hour: 4000,
    elements: PLANT,
  }),
  example("An empty list", { elements: [{}] }),
];
