"""Designing for uncertain rates: what must meet the target, and what that costs."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.base import Model, NoPercentage, Whole
from schemas.errors import InputError


class HighRates(Model):
    high_rates: Annotated[int, Field(ge=0, le=1_000_000), Whole]
    """How many elements stand at their 95th percentile, the rest being at their given rates. The
    worst such choice is judged. Elements whose rates vary together count as one."""


class Confidence(Model):
    confidence: Annotated[float, Field(ge=0.5, le=0.999), NoPercentage]
    """The least chance, over the uncertain rates, that the design meets its target."""


_FORMS: dict[str, type[Model]] = {"high_rates": HighRates, "confidence": Confidence}


def _one_form(value: object) -> object:
    """Left to itself, the union would report a mistake for each of its members."""
    if isinstance(value, HighRates | Confidence) or value in ("given_rates", "mean"):
        return value
    if isinstance(value, dict) and len(value) == 1 and (form := _FORMS.get(next(iter(value)))):
        return form.model_validate(value)
    raise InputError(
        "Give given_rates or `mean`, or else one of high_rates and `confidence` with its figure."
    )


DesignFor = Annotated[
    Literal["given_rates", "mean"] | HighRates | Confidence, BeforeValidator(_one_form)
]
