"""PFDavg and PFH by the simplified formulas of IEC 61508-6 Annex B, first order in rate x time.

    d(j) = PTC (T1/j + MRT) + (1 - PTC)(T2/j + MRT)      t(j) = (lDU d(j) + lDD MTTR) / lD
    L = (1 - bD) lDD + (1 - b) lDU                       C = b lDU d(2) + bD lDD MTTR

NooN has PFD = N lD t(2) and PFH = N lDU. A voting that fails at the k-th failure, which can come
about in A orders, has PFD = A L^k t(2)...t(k+1) + C and
PFH = A L^(k-1) (1 - b) lDU t(2)...t(k) + b lDU.
"""

import math

from schemas.safety import Subsystem


def pfd_and_pfh(subsystem: Subsystem) -> tuple[float, float]:
    """Only for a subsystem that `has_formula`."""
    undetected, detected = subsystem.lambda_du, subsystem.lambda_dd
    if not (dangerous := undetected + detected):
        return 0.0, 0.0
    beta, beta_d = subsystem.common_undetected, subsystem.common_detected
    channels, failures = subsystem.channels, subsystem.channels - subsystem.needed + 1

    def hidden(j: int) -> float:
        return mean_interval_hours(subsystem) / j + subsystem.repair_after_test_hours

    def down(j: int) -> float:
        return (undetected * hidden(j) + detected * subsystem.mttr_hours) / dangerous

    if failures == 1:
        return channels * dangerous * down(2), channels * undetected
    alone = (1 - beta_d) * detected + (1 - beta) * undetected
    common = beta * undetected * hidden(2) + beta_d * detected * subsystem.mttr_hours
    exposed = math.perm(channels, failures) * math.prod(
        alone * down(j) for j in range(2, failures + 1)
    )
    return (
        exposed * alone * down(failures + 1) + common,
        exposed * (1 - beta) * undetected + beta * undetected,
    )


def mean_interval_hours(subsystem: Subsystem) -> float:
    """PTC T1 + (1 - PTC) T2"""
    coverage, proof = subsystem.proof_test_coverage, subsystem.proof_test_hours
    return coverage * proof + (1 - coverage) * subsystem.cycle_hours(proof)
