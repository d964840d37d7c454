// The service's sentences, as they should read beside this view's labels.

import { addPhrases } from "../../lib/wording.js";

addPhrases(
  [/\balone, set group to /, "alone, set “A demand fails in” to "],
  [/,? and given as null\./, "."],
  [/: see error_bound\./, ": the report gives their error bound."],
  [/\bUse the method auto, without \S+ in cross_check\./, "Do without this second opinion."],
  [/\bThe method auto\b/, "The automatic method"],
  [/ To start from several, then put their probabilities in .*/, ""],
);
