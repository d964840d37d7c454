"""The uncertainty of a diagram's figure, by the sampler of `solvers.uncertainty`.

`variables` says which blocks vary together, `columns` gives their chances at any rates, and
`recipe` joins those by the compiled diagram. `analysis` is the way in.
"""
