"""The best stock for the availability of a fleet on several sites.

That availability is the mean of exp(-L) over the sites, where each L adds up over the items. It
is no sum over the items, and is not concave: it can pay to serve one site badly. So the search
branches on the range of each site's L.

    box         those ranges, and what the target leaves of them
    pricing     compiled loops that price an item's stock, given a weight for each site
    relaxation  a bound for a box, in which the sites separate
    tangents    good stocks, from knapsacks under tangent planes
    closing     lists the splits that a narrow box leaves, for the coupled search
    branching   the branch and bound
"""

from solvers.stock.sites.branching import METHOD, search

__all__ = ["METHOD", "search"]
