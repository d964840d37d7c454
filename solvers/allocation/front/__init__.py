"""The trade-off curve: every design that no other beats on both cost and reliability."""

from solvers.allocation.front.architectures import solve

__all__ = ["solve"]
