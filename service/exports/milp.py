"""An allocation's model, for any MILP solver."""

from typing import cast

from schemas.allocation import AllocationRequest, AllocationResult
from service.exports.document import Document
from solvers.allocation import lp_text, mps_text


def lp(document: Document) -> bytes:
    return lp_text(*_allocation(document)).encode()


def mps(document: Document) -> bytes:
    return mps_text(*_allocation(document)).encode()


def _allocation(document: Document) -> tuple[AllocationRequest, AllocationResult]:
    return cast(AllocationRequest, document.request), cast(AllocationResult, document.result)
