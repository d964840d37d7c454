"""The native engine for several limits: meet in the middle, in whole numbers.

At the relaxation's prices, a design's value is the bound, plus its options' reduced costs, plus
the price of the capacity that it leaves unused. So few options can be in a design within a small
gap of the bound. The elements that have a choice among them (`core`) are split in two, each
half's designs within the gap are listed (`halves`), and the best pair that fits is looked up
(`join`), after Horowitz and Sahni, "Computing partitions with applications to the knapsack
problem". The gap is widened until the best design lies within it (`widening`). Where the lists
grow long, `search` leaves out limits, splits the problem (`branching`), or hands it to HiGHS.
"""

from solvers.knapsack.engines.middle.search import solve

__all__ = ["solve"]
