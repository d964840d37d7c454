"""The request of a sweep. It holds the request of another analysis, so it needs their table."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import (
    ConfigDict,
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from pydantic_core import to_json

from schemas.base import Model, Request
from schemas.errors import InputError
from schemas.sweeps import MAX_PLACES, MAX_POINTS, MAX_SWEPT_BYTES, Variation
from service.sweeps.places import Path
from service.sweeps.points import Points
from service.validation import RequestError, read_request, reread_request

if TYPE_CHECKING:
    from service.analyses import Analysis

KIND = "sweep"


def analyses() -> dict[str, "Analysis"]:
    """Return the analyses that can be swept. Their table imports this module for its last row."""
    from service.analyses import ANALYSES

    return {kind: analysis for kind, analysis in ANALYSES.items() if kind != KIND}


@contextmanager
def _placed_in_request() -> Iterator[None]:
    """Tell the mistakes of the swept request at their places in the sweep."""
    try:
        yield
    except RequestError as error:
        mistakes = [
            each.model_copy(
                update={
                    "pointer": f"/request{each.pointer}",
                    "field": f"request.{each.field}".removesuffix("."),
                }
            )
            for each in error.mistakes
        ]
        detail = error.detail
        if mistakes:
            detail = detail.replace(str(error.mistakes[0]), str(mistakes[0]), 1)
        raise RequestError(error.status, detail, mistakes, error.unlisted) from None


def _read(given: object, info: ValidationInfo) -> Request:
    # With a context, the reader is listing the sweep's own mistakes, perhaps in a part of it.
    if "kind" not in info.data or info.context:
        return Request()
    model = analyses()[info.data["kind"]].request
    if isinstance(given, model):
        return given
    with _placed_in_request():
        return reread_request(to_json(given), model)


class SweptRequest(Model):
    """The request of any analysis but a sweep."""

    kind: str = Field(json_schema_extra=lambda schema: schema.update(enum=[*analyses()]))
    """The analysis, as its jobs name it."""
    request: Annotated[
        Request, PlainValidator(_read), SerializeAsAny(), WithJsonSchema({"type": "object"})
    ]
    """As that analysis's own route takes it. Its `time_limit_seconds` holds for each point."""

    @field_validator("kind")
    @classmethod
    def _is_an_analysis(cls, kind: str) -> str:
        if kind not in analyses():
            raise InputError(f"This analysis cannot be swept. Use one of: {', '.join(analyses())}.")
        return kind


class WhatIfRequest(SweptRequest, Request):
    """The request of any other analysis, with the numbers in it to vary."""

    vary: list[Variation] = Field(min_length=1, max_length=MAX_PLACES)
    """Every combination of these is solved, up to 10,000 points."""
    one_at_a_time: bool = False
    """Vary each place alone, with the others as the request has them, and draw a tornado."""
    time_limit_seconds: float = Field(default=3600, gt=0, le=86_400)
    """How long the whole sweep may take. The points that are left then are `not_solved`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "kind": "allocation",
                    "request": {
                        "objective": "min_cost",
                        "min_reliability": 0.999,
                        "mission_hours": 10000,
                        "elements": [
                            {"name": "E1", "failure_rate": 2e-6, "cost": 25},
                            {"name": "E2", "failure_rate": 9e-6, "cost": 12},
                        ],
                    },
                    "vary": [{"place": "/elements/*/failure_rate", "factors": [0.5, 1, 2, 4]}],
                }
            ]
        }
    )

    @property
    def analysis(self) -> "Analysis":
        return analyses()[self.kind]

    @property
    def currency(self) -> str | None:
        return getattr(self.request, "currency", None)

    @property
    def point_count(self) -> int:
        """How many are solved, which with `one_at_a_time` includes the request as given."""
        counts = [len(each.numbers) for each in self.vary]
        return 1 + sum(counts) if self.one_at_a_time else math.prod(counts)

    @model_validator(mode="after")
    def _can_be_swept(self) -> Self:
        if type(self.request) is Request:  # It was not read.
            return self
        text = self.request.model_dump_json(exclude_unset=True).encode()
        with _placed_in_request():
            read_request(text, self.analysis.request)
        if self.request.callback_url:
            raise InputError(
                "A point sends no callback. Move this to the sweep itself.",
                *("request", "callback_url"),
            )
        self._check_size(len(text))
        self._check_places(Points(self))
        return self

    def _check_size(self, request_bytes: int) -> None:
        count = self.point_count - self.one_at_a_time
        if count > (most := min(MAX_POINTS, MAX_SWEPT_BYTES // request_bytes)):
            which = "a sweep" if most == MAX_POINTS else "a sweep of so large a request"
            alone = "" if self.one_at_a_time or len(self.vary) == 1 else ", or set one_at_a_time"
            made = f"{count:,}" if count < 1e12 else "far more"
            raise InputError(
                f"At most {most:,} points fit in {which}, and these make {made}. Give fewer "
                f"values{alone}.",
                "vary",
            )

    def _check_places(self, points: Points) -> None:
        """In a grid, only factors can share a number, since a value would undo the other."""
        places: set[str] = set()
        owners: dict[Path, Variation] = {}
        for index, (variation, match) in enumerate(zip(self.vary, points.matches, strict=True)):
            if variation.place in places:
                raise InputError(
                    "This place is listed twice. Give it once.", "vary", index, "place"
                )
            places.add(variation.place)
            for path in () if self.one_at_a_time else (*match.numbers, *match.displaced):
                other = owners.setdefault(path, variation)
                if other is not variation and (other.values or variation.values):
                    raise InputError(
                        f"The place '{other.place}' sets this number too. Vary both by `factors`, "
                        "or remove one.",
                        *("vary", index, "place"),
                    )
