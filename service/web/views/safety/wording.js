// The service's sentences, as they should read beside this view's labels.

import { addPhrases } from "../../lib/wording.js";

addPhrases(
  [/\bSet mode to high_demand\b/, "Set “Demand” to High"],
  [/\bFor (\S+) FIT, write \S+\d\./, "If it is FIT, type $1 FIT."],
  [/\bits pfh\b/, "its PFH"],
  [/\bin mode (low|high)_demand\. Check mode\./, "in $1 demand. Check “Demand”."],
  [/\bSet method to markov\./, "Set “Method” to Markov."],
  [/\bor remove partial_test\./, "or leave the partial test blank."],
  [/: 0\.02 to 0\.1 is usual/, ": 2% to 10% is usual"],
  [/: 87600 is ten years\./, "."],
);
