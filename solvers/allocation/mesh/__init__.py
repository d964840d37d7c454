"""Allocation on any structure: merge its small modules, and search the diagram of the rest."""

from solvers.allocation.mesh.mesh_layout import Mesh

__all__ = ["Mesh"]
