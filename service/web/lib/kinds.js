// Each kind of job: what people call it, where it is posted, and the view that opens it.

const kind = (title, route, view) => ({ title, route: `v1/${route}`, view });

export const KINDS = {
  "allocation": kind("Spares", "allocations", "allocation"),
  "allocation-front": kind("Trade-off curve", "allocations/front", "allocation"),
  "stock": kind("Stock", "stocks", "stock"),
  "fit": kind("Fitted lives", "fits", "lives"),
  "rbd-evaluation": kind("Block diagram", "rbd/evaluations", "diagram"),
  "rbd-comparison": kind("Diagram comparison", "rbd/comparisons", "comparison"),
  "markov-analysis": kind("Markov analysis", "markov/analyses", "markov"),
  "markov-pfd": kind("Markov PFD", "markov/pfd", "markov"),
  "markov-sweep": kind("Markov sweep", "markov/sweeps", "markov"),
  "markov-comparison": kind("Markov comparison", "markov/comparisons", "markov"),
  "safety-verification": kind("Safety loop", "safety/verifications", "safety"),
  "safety-design": kind("Safety loop design", "safety/designs", "safety"),
  "safety-register": kind("Register of loops", "safety/registers", "safety"),
  "sweep": kind("What if", "sweeps", "sweep"),
};

export const viewOf = (kind, request) => (request.parts_list ? "mtbf" : KINDS[kind].view);
