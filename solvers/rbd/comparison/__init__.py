"""Which of two block diagrams is the more reliable, and where: `solve`, in `compare`."""

from solvers.rbd.comparison.compare import solve

__all__ = ["solve"]
