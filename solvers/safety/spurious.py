"""The spurious trip rate of a MooN subsystem, from the mean first-passage time of its votes.

A safe failure makes its channel vote to trip until it is restored, in a mean MTTR. Channels fail
safe alone at (1 - b) lS and together at b lS. M votes trip the plant, which restarts with none.
Dangerous failures cast no vote and prevent none. The rate is 1 / the mean time to a trip.
Trips on detected dangerous failures are added in `subsystems`.
"""

from schemas.safety import Subsystem


def trips_per_hour(subsystem: Subsystem) -> float:
    beta, repair = subsystem.common_undetected, subsystem.mttr_hours
    alone, together = (1 - beta) * subsystem.lambda_s, beta * subsystem.lambda_s
    # From a number of votes: the chance of a trip before one vote fewer, and the time to either.
    chance, hours = 1.0, 0.0
    for votes in range(subsystem.needed - 1, 0, -1):
        rising = (subsystem.channels - votes) * alone
        tripping = together + rising * chance
        stay = repair / (tripping * repair + votes)
        chance, hours = tripping * stay, (1 + rising * hours) * stay
    rising = subsystem.channels * alone
    return (together + rising * chance) / (1 + rising * hours)
