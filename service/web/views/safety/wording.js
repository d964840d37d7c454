// This view's labels, and the service's sentences as they should read beside them.

import { addLabels, addPhrases } from "../../lib/wording.js";

addLabels({
  beta: "Common cause (β)",
  beta_d: "β of detected failures",
  detected_failures: "Detected failures",
  device_type: "Device type",
  engine: "Solver",
  lambda_dd: "Dangerous detected",
  lambda_du: "Dangerous undetected",
  lambda_s: "Safe failures",
  max_pfd: "PFDavg at most",
  max_pfh: "PFH at most",
  max_spurious_trips_per_year: "Spurious trips at most",
  mode: "Demand",
  mrt_hours: "Repair time after a test",
  overhaul_hours: "Overhaul every",
  partial_test: "Partial test",
  pfd_avg: "PFDavg",
  pfh_while_working: "PFH while working",
  proof_test_choices_hours: "Proof test intervals to try",
  proof_test_cost: "Cost of a test",
  proof_test_coverage: "Proof test coverage",
  route: "Architecture route",
  target_sil: "Target SIL",
  votings: "Votings to try",
});

addPhrases(
  [/\bmultiply (it|them) by 1e-9/, "type FIT after $1"],
  [/\bFor (\S+) FIT, write \S+\d\./, "If it is FIT, type $1 FIT."],
  [/\bits pfh\b/, "its PFH"],
  [/\bin mode (low|high)_demand\. Check mode\./, "in $1 demand. Check “Demand”."],
  [/\bSet method to markov\./, "Set “Method” to Markov."],
  [/\bor remove partial_test\./, "or leave the partial test blank."],
  [/: 0\.02 to 0\.1 is usual/, ": 2% to 10% is usual"],
  [/: 87600 is ten years\./, "."],
);
