"""Allocation on a small or intertwined structure, by branch and bound on its decision diagram.

`Mesh` merges the small modules, cuts the diagram into `layers`, and runs a `portfolio` of
`depth_first` search on `tabulated_bounds` and `tangent_search` on `tangent_planes`.
"""

from solvers.allocation.searches.mesh.mesh_search import Mesh, warm_up

__all__ = ["Mesh", "warm_up"]
