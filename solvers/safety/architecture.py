"""The architectural constraints of IEC 61508-2: the highest SIL that a subsystem may claim.

Shares are exact fractions of the rates as written, so that 90% is not read as 89.999...%.
"""

import math
from fractions import Fraction

from schemas.safety import Device, Mode, Route, Subsystem

_BANDS = (Fraction(60, 100), Fraction(90, 100), Fraction(99, 100))
_ROUTE_1H = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}
"""[device type][band of the safe failure fraction][fault tolerance]"""
_ROUTE_2H = {"low_demand": (2, 3, 4), "high_demand": (1, 3, 4)}
"""[mode][fault tolerance]"""
_LEAST_COVERAGE_2H = Fraction(60, 100)


def fault_tolerance(subsystem: Subsystem) -> int:
    return subsystem.channels - subsystem.needed


def safe_failure_fraction(device: Device) -> Fraction | None:
    return _share_beside(device.lambda_du, device.lambda_dd, device.lambda_s)


def diagnostic_coverage(device: Device) -> Fraction | None:
    return _share_beside(device.lambda_du, device.lambda_dd)


def _share_beside(undetected: float, *others: float) -> Fraction | None:
    part = sum(Fraction(repr(rate)) for rate in others)
    whole = part + Fraction(repr(undetected))
    return part / whole if whole else None


def sil_by_architecture(subsystem: Subsystem, route: Route, mode: Mode) -> int:
    """0 if no SIL may be claimed. An undefined share counts as 0, and an unknown type as B."""
    tolerance, kind = min(fault_tolerance(subsystem), 2), subsystem.device_type or "B"
    if route == "1H":
        fraction = safe_failure_fraction(subsystem) or 0
        return _ROUTE_1H[kind][sum(fraction >= band for band in _BANDS)][tolerance]
    if kind == "B" and (diagnostic_coverage(subsystem) or 0) < _LEAST_COVERAGE_2H:
        return 0
    return _ROUTE_2H[mode][tolerance]


def margin(subsystem: Subsystem, route: Route | None, level: int) -> float:
    """The factor by which the dangerous rates may rise while the route still allows `level`, as
    it must at the given rates. The safe rate stays, so the safe failure fraction falls."""
    tolerance, kind = min(fault_tolerance(subsystem), 2), subsystem.device_type or "B"
    bands = sum(row[tolerance] < level for row in _ROUTE_1H[kind])
    if route != "1H" or not bands:
        return math.inf
    rates = subsystem.lambda_du, subsystem.lambda_dd, subsystem.lambda_s
    undetected, detected, safe = (Fraction(repr(rate)) for rate in rates)
    least = _BANDS[bands - 1]
    lacking = least * (undetected + detected) - detected
    return float(min(safe * (1 - least) / lacking, Fraction(1e300))) if lacking > 0 else math.inf
