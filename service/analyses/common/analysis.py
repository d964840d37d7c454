"""A row of the table of analyses.

Solvers are named as "module:function" and imported on first use, which keeps the numerical
libraries out of the API process and the command line's start.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from schemas.base import Request, Result
from service.analyses.common.report import Report, Table
from service.pictures import Picture
from solvers.control import Control


@dataclass(frozen=True, kw_only=True)
class Analysis:
    kind: str
    title: str
    """Heads its report."""
    route: str
    summary: str
    description: str
    request: type[Request]
    result: type[Result]
    solver: str
    """(request, control) -> result"""
    warmer: str | None = None
    """() -> None: reaches each kernel that the example does not."""
    report: Callable[[Any, Any], Report]
    """This and the three below take the request and its result."""
    assumptions: Callable[[Any, Any], Iterable[str]]
    """What the analysis takes for granted."""
    proof: Callable[[Any, Any], str]
    """How far the result can be trusted: its proof status or its error bound."""
    pictures: Callable[[Any, Any], Iterable[Picture]]
    """The main picture comes first."""
    input_tables: Callable[[Any], Mapping[str, Table | None]] = lambda _request: {}
    """By field of the request: the table that files show for it, or None if another has it."""
    sheets: Callable[[Any, Any], Iterable[Report]] = lambda _request, _result: ()
    """Reports on parts of the result, each printed on a sheet of its own to sign."""

    @property
    def example(self) -> dict[str, Any]:
        """The request that the docs page offers, and that warms a solver up."""
        extra: Any = self.request.model_config["json_schema_extra"]
        return dict(extra["examples"][0])

    def warm_up(self, *, fully: bool) -> None:
        """Import, load and compile now, so that no job need wait for it."""
        self.solve(self.request.model_validate(self.example), Control())
        if fully and self.warmer:
            resolve_name(self.warmer)()

    def solve(self, request: Request, control: Control) -> Result:
        result: Result = resolve_name(self.solver)(request, control)
        return result
