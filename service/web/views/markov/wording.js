// This view's labels, and the service's sentences as they should read beside them.

import { addLabels, addPhrases } from "../../lib/wording.js";

addLabels({
  channels_required: "Channels that must work",
  cross_check: "Check against",
  detection_hours: "Time to detect",
  enhanced_coverage: "Enhanced coverage",
  enhanced_duration_hours: "Enhanced diagnostics take",
  enhanced_interval_hours: "Enhanced diagnostics every",
  frequency_per_hour: "Entries per hour",
  horizon_hours: "Horizon",
  lambda_d: "Dangerous failure rate",
  mean_hours_to_entry: "Mean time to entry",
  mtbdf_hours: "Time between dangerous failures",
  over: "Vary",
  pfd_avg: "PFDavg",
  software_failure: "A software fault stops",
  software_fault_rate: "Rate of a software fault",
  software_faults: "Software faults",
  software_mttr_hours: "Software recovery time",
  solve_for: "Solve for",
  steady_state: "Long-run probability",
  target_sil: "Target SIL",
  tracks_required: "Tracks that must work",
});

addPhrases(
  [/\balone, set group to /, "alone, set “A demand fails in” to "],
  [/,? and given as null\./, "."],
  [/: see error_bound\./, ": the report gives their error bound."],
  [/\bUse the method auto, without \S+ in cross_check\./, "Do without this second opinion."],
  [/\bThe method auto\b/, "The automatic method"],
  [/ To start from several, then put their probabilities in .*/, ""],
);
