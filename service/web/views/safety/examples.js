// What the view starts from. The worked loop and its design are those of examples/overpressure-*.

import { DESIGN, newSubsystem, REGISTER, VERIFY } from "./draft.js";

const rates = (lambda_du, lambda_dd, lambda_s, device_type) => ({
  lambda_du,
  ...(lambda_dd && { lambda_dd }),
  lambda_s,
  device_type,
});

const WORKED = [
  {
    name: "Transmitters",
    voting: "2oo3",
    ...rates(1e-7, 8e-7, 4e-7, "B"),
    beta: 0.05,
    beta_d: 0.02,
    proof_test_hours: 8760,
    mttr_hours: 8,
  },
  {
    name: "Logic",
    voting: "1oo2",
    ...rates(1e-8, 1.2e-6, 6e-7, "B"),
    beta: 0.02,
    beta_d: 0.01,
    proof_test_hours: 43800,
    mttr_hours: 8,
  },
  {
    name: "Valves",
    voting: "1oo2",
    ...rates(1.5e-6, 0, 9e-7, "A"),
    beta: 0.1,
    proof_test_hours: 8760,
    proof_test_coverage: 0.95,
    overhaul_hours: 87600,
    partial_test: { interval_hours: 2190, coverage: 0.6 },
    mttr_hours: 24,
  },
];

const device = (name, cost, proof_test_cost, figures) => ({
  name,
  ...figures,
  cost,
  proof_test_cost,
});

const choices = (name, votings, beta, mttr_hours, devices) => ({
  name,
  votings,
  proof_test_choices_hours: [4380, 8760, 26280],
  beta,
  mttr_hours,
  devices,
});

const TO_CHOOSE = [
  choices("Pressure sensors", ["1oo1", "1oo2", "2oo3"], 0.05, 8, [
    device("Switch", 400, 120, rates(1.2e-6, 0, 2e-6, "A")),
    device("Transmitter", 1800, 150, rates(1e-7, 8e-7, 4e-7, "B")),
  ]),
  choices("Logic", ["1oo1", "1oo2D"], 0.02, 8, [
    device("Trip amplifier", 1500, 100, rates(2e-7, 4e-7, 9e-7, "B")),
    device("Safety PLC", 9000, 200, rates(2e-8, 1.5e-6, 1e-6, "B")),
  ]),
  choices("Shutdown valves", ["1oo1", "1oo2"], 0.1, 24, [
    device("Gate valve", 3500, 600, rates(2.5e-6, 0, 2e-6, "A")),
    device("Ball valve", 7000, 600, rates(9e-7, 0, 1.5e-6, "A")),
  ]),
];

const BLANK = ["Sensors", "Logic", "Final elements"].map((name) => ({
  name,
  ...newSubsystem(VERIFY),
}));

const voted = (name, designators, device, voting, years, beta) => ({
  name,
  designators,
  device,
  voting,
  beta,
  proof_test_hours: 8760 * years,
  mttr_hours: 8,
});

const loop = (name, description, targets, sensors, valves) => ({
  name,
  description,
  ...targets,
  subsystems: [voted("Sensors", ...sensors), "Logic", voted("Valves", ...valves)],
});

const PLANT = {
  route: "2H",
  devices: {
    "Transmitter": rates(1e-7, 8e-7, 4e-7, "B"),
    "Safety PLC": rates(2e-8, 2e-6, 2e-6, "B"),
    "Ball valve": rates(9e-7, 0, 1.5e-6, "A"),
  },
  shared_subsystems: { Logic: voted(undefined, "SIS-01", "Safety PLC", "1oo2", 5, 0.02) },
  loops: [
    loop(
      "SIF-101",
      "Separator overpressure",
      { target_sil: 3 },
      ["PT-101A/B/C", "Transmitter", "2oo3", 2, 0.05],
      ["XV-101A/B", "Ball valve", "1oo2", 1, 0.1],
    ),
    loop(
      "SIF-102",
      "Separator high level",
      { target_sil: 2, min_risk_reduction_factor: 300 },
      ["LT-102A/B", "Transmitter", "1oo2", 2, 0.05],
      ["XV-102", "Ball valve", "1oo1", 1],
    ),
    loop(
      "SIF-103",
      "Gas blow-by to the oil tank",
      { target_sil: 1 },
      ["LT-103", "Transmitter", "1oo1", 2],
      ["XV-103", "Ball valve", "1oo1", 2],
    ),
  ],
};

export const EXAMPLES = [
  {
    title: "An overpressure trip to verify",
    kind: VERIFY,
    request: { target_sil: 2, route: "1H", subsystems: WORKED },
  },
  {
    title: "An overpressure trip to design",
    kind: DESIGN,
    request: {
      target_sil: 2,
      route: "1H",
      max_spurious_trips_per_year: 0.05,
      life_hours: 131400,
      subsystems: TO_CHOOSE,
    },
  },
  { title: "A separator’s register of loops", kind: REGISTER, request: PLANT },
  { title: "A blank loop", kind: VERIFY, request: { subsystems: BLANK } },
];
