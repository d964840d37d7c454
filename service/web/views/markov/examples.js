// What the view starts from. The rates are illustrations.

import { evenly } from "../../lib/fields.js";
import { ANALYSIS, COMPARISON, PFD, SWEEP } from "./draft.js";

export const BLANK_MODEL = { transitions: [{}], groups: { down: [] } };

const VALVE = {
  initial: "works",
  parameters: { lambda: "2000 FIT", share: "60%" },
  transitions: [
    { from: "works", to: "stuck", rate: "lambda * share" },
    { from: "works", to: "leaks", rate: "lambda * (1 - share)" },
  ],
  groups: { down: ["stuck", "leaks"] },
};

export const EXAMPLES = [
  {
    title: "A valve with partial and full tests",
    kind: PFD,
    request: {
      model: VALVE,
      horizon_hours: 87600,
      target_sil: 2,
      proof_tests: [
        { interval_hours: 2190, moves: { stuck: { works: 1 } } },
        { interval_hours: 17520, moves: { stuck: { works: 1 }, leaks: { works: 1 } } },
      ],
    },
  },
  {
    title: "How long a 2oo3 system holds SIL 3",
    kind: PFD,
    request: { model: { template: "msaf2" }, horizon_hours: 17520, target_sil: 3 },
  },
  {
    title: "The availability of a hot-standby pair",
    kind: ANALYSIS,
    request: {
      model: { template: "hot-standby" },
      times_hours: evenly(0, 40),
      measures: ["probability", "steady_state", "frequency_per_hour", "mean_hours_to_entry"],
    },
  },
  {
    title: "The diagnostic coverage that SIL 3 needs",
    kind: SWEEP,
    request: {
      model: { template: "msaf2" },
      measure: "average",
      times_hours: [8760, 17520],
      over: { coverage: [0.5, 0.7, 0.8, 0.9, 0.95, 0.99] },
      threshold: 0.001,
      solve_for: "coverage",
    },
  },
  {
    title: "A pair against a single unit",
    kind: COMPARISON,
    request: {
      left: { template: "hot-standby" },
      right: { template: "single-unit" },
      measure: "frequency_per_hour",
    },
  },
  { title: "A blank model", kind: PFD, request: { model: BLANK_MODEL } },
];
