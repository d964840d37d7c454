// ESLint's recommended rules, for every script but those listed below: `make lint-scripts`.

import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

// Scripts older than the linter. Take one off the list when you rewrite or delete it. Add none.
const EXEMPT = [
  "service/web/lib/api.js",
  "service/web/lib/key.js",
  "service/web/lib/kinds.js",
  "service/web/lib/numbers.js",
  "service/web/lib/picture.js",
  "service/web/views/allocation/curve.js",
  "service/web/views/comparison/examples.js",
  "service/web/views/comparison/result.js",
  "service/web/views/request.js",
];

export default defineConfig([
  globalIgnores([".venv/", "build/", "dist/", ...EXEMPT]),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-var": "error",
      "prefer-const": "error",
      // Users' text stays text.
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
    },
  },
]);
