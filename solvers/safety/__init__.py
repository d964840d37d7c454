"""Safety loops to IEC 61508: PFDavg, PFH, spurious trips and SIL.

It offers three analyses, and other packages use nothing else of it:

    verification.solve   the figures and the SIL of a given loop
    design.solve         the cheapest loop that meets a target
    register.solve       a plant's loops, and the `retesting` of those that fail

All take each subsystem's figures from `subsystems`: by the multi-phase Markov method (`chains`,
`schedule`, `multiphase`) or by the standard's `formulas`. `architecture` caps the SIL, and all
are held to the same `targets`. A design lists its `options`, and makes its `selection` as a
knapsack. Both add the `doubt` about a loop, from its subsystems at `scaled` rates: its margins, and
its distribution if it is `uncertain`.
"""
