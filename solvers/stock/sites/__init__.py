"""The best stock for the availability of a fleet on several sites.

That availability is the mean of exp(-L) over the sites, where each L adds up over the items. It
is no sum over the items, and is not concave: it can pay to serve one site badly. So the search
branches on the range of each site's L.

    box         those ranges, and what the target leaves of them
    incumbent   the best stock so far
    tangents    good stocks, from knapsacks under tangent planes
    pricing     compiled loops that price an item's stock, given a weight for each site
    grid        the losses at which a site is priced
    guessing    where in a box the best stock is expected
    planes      what each site spends at the least, given its loss and the depot's size
    relaxation  a bound for a box, from those planes
    partings    where that relaxation says to divide the box
    secants     a bound in whole units, from the knapsack under the secants
    units       divides a branch on one dear unit
    closing     lists the splits that a narrow box leaves, for the coupled search
    branching   the branch and bound
"""

from solvers.stock.sites.branching import METHOD, search

__all__ = ["METHOD", "search"]
