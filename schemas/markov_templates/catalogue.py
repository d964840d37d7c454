"""The table of templates, and how it is shown to users."""

from typing import Any, Literal, NamedTuple

from schemas.base import Model
from schemas.markov_templates import parameters
from schemas.markov_templates.trip import Trip, Trip3c2

TemplateName = Literal[
    "single-unit",
    "hot-standby",
    "trip-2c3",
    "trip-3c2",
    "msaf1",
    "msaf2",
    "msaf3",
    "msaf4",
    "msaf5",
    "msaf6",
]


class Family(NamedTuple):
    """What the templates of one paper share."""

    source: str
    groups: dict[str, str]
    question: dict[str, Any]
    """What their examples ask."""


class Template(NamedTuple):
    title: str
    family: Family
    parameters: type[parameters.Parameters]
    description: str


_UNITS = Family(
    'Christov and Stoytcheva, "Reliability and Safety Research of Hot Standby Microcomputer '
    'Signalling Systems"',
    {
        "up": "An active unit is in control.",
        "safe": "Every unit has failed safe.",
        "dangerous": "The unit in control has a failure that is not yet found.",
        "down": "Safe or dangerous.",
    },
    {"measures": ["steady_state", "frequency_per_hour", "mean_hours_to_entry"]},
)
_TRIPS = Family(
    'Kharchenko et al., "Assessment of the Reactor Trip System Dependability: Two Markov '
    'Chains-based Cases"',
    {"up": "Enough channels work.", "down": "Too few work, through hardware or software."},
    {"times_hours": [200, 1000, 5000, 10_000]},
)
_MSAF = Family(
    'Bulba et al., "Classification and Research of the Reactor Protection Instrumentation and '
    'Control System Functional Safety Markov Models in a Normal Operation Mode"',
    {"up": "A demand would be met.", "down": "A demand would fail. Its probability is the PFD."},
    {"times_hours": [1000, 5000, 8760, 10_000]},
)
_DERIVED = " The paper names only its features, so check that our assumptions fit your system."

TEMPLATES: dict[TemplateName, Template] = {
    "single-unit": Template(
        "One self-checking unit",
        _UNITS,
        parameters.Unit,
        "One self-checking unit, which is active, failed safe or failed dangerously.",
    ),
    "hot-standby": Template(
        "Two units in hot standby",
        _UNITS,
        parameters.Unit,
        "Two independent self-checking units. The reserve takes over while the main unit has "
        "failed safe.",
    ),
    "trip-2c3": Template(
        "Trip system: two channels of three tracks",
        _TRIPS,
        Trip,
        "A reactor trip system that needs one of two channels, each voting 2 of 3 tracks. "
        "Software faults are removed as they strike.",
    ),
    "trip-3c2": Template(
        "Trip system: three channels of two tracks",
        _TRIPS,
        Trip3c2,
        "A reactor trip system that needs two of three channels, each voting 1 of 2 tracks. "
        "Software faults are removed as they strike.",
    ),
    "msaf1": Template(
        "2 of 3, with undetected failures",
        _MSAF,
        parameters.Msaf1,
        "Three channels voted 2 of 3, with one repair crew. Undetected failures stay for good.",
    ),
    "msaf2": Template(
        "2 of 3, where a repair mends undetected failures too",
        _MSAF,
        parameters.Msaf2,
        "Three channels voted 2 of 3. A channel with an undetected failure can fail "
        "again, detectably, and its repair then mends both.",
    ),
    "msaf3": Template(
        "2 of 3, with enhanced diagnostics",
        _MSAF,
        parameters.Msaf3,
        "Three channels voted 2 of 3. Enhanced diagnostics look for undetected failures at random "
        "intervals of a given mean." + _DERIVED,
    ),
    "msaf4": Template(
        "2 of 3, with a voter that switches channels off",
        _MSAF,
        parameters.Msaf4,
        "Three channels voted 2 of 3. The voter switches off a channel which disagrees with two "
        "good ones, and sends it for repair." + _DERIVED,
    ),
    "msaf5": Template(
        "2 of 3, with enhanced diagnostics and a voter that switches channels off",
        _MSAF,
        parameters.Msaf5,
        "Three channels voted 2 of 3. The voter switches off a channel which disagrees with two "
        "good ones, and enhanced diagnostics run at random intervals." + _DERIVED,
    ),
    "msaf6": Template(
        "2 of 3, with diagnostics that the voter starts",
        _MSAF,
        parameters.Msaf6,
        "Three channels voted 2 of 3. The voter starts enhanced diagnostics when channels "
        "disagree. The system is down while they run.",
    ),
}


class TemplateParameter(Model):
    name: str
    description: str
    default: Any
    sweepable: bool
    """Whether it sets only rates, so that a sweep or a comparison may vary it."""


class TemplateSummary(Model):
    name: TemplateName
    title: str = ""
    """What to call it on a screen."""
    description: str
    source: str
    groups: dict[str, str]
    """What each group of states means."""
    parameters: list[TemplateParameter]
    example: dict[str, Any]
    """A request for `/v1/markov/analyses`."""


class TemplateList(Model):
    templates: list[TemplateSummary]


def summarise(name: TemplateName) -> TemplateSummary:
    template = TEMPLATES[name]
    numbers = template.parameters().numbers
    return TemplateSummary(
        name=name,
        title=template.title,
        description=template.description,
        source=template.family.source,
        groups=template.family.groups,
        parameters=[
            TemplateParameter(
                name=key,
                description=" ".join(str(field.description).split()),
                default=field.default,
                sweepable=key in numbers,
            )
            for key, field in template.parameters.model_fields.items()
        ],
        example={"model": {"template": name, "parameters": numbers}, **template.family.question},
    )
