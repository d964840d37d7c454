"""A sweep solves the request of any other analysis at many points.

- `request` checks a sweep, and `places` finds the numbers that it varies. `listing` offers them.
- `points` numbers the points, and makes the request of each.
- `solving` solves one point, and takes the `readings` from its report.
- `gathering` makes one result of the points.

Its report is in `service.analyses.sweep`, and `service.workers.sweeps` shares out its points.
"""

from service.sweeps.listing import places_in
from service.sweeps.points import Points
from service.sweeps.request import KIND, SweptRequest, WhatIfRequest, analyses

__all__ = ["KIND", "Points", "SweptRequest", "WhatIfRequest", "analyses", "places_in"]
