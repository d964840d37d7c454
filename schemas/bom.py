"""Turning a parts list into the elements of an allocation, or the items of a stock."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, WithJsonSchema

from schemas.base import Model, Name
from schemas.errors import InputError
from schemas.imports import File, Form, Imported, SheetOptions
from schemas.questions import TableAsRead

MOST_OPTION_CHARACTERS = 256_000

Role = Literal[
    "name",
    "part_number",
    "description",
    "position",
    "designators",
    "quantity",
    "level",
    "item",
    "parent",
    "failure_rate",
    "line_failure_rate",
    "rate_factor",
    "failure_mode",
    "mtbf",
    "reliability",
    "unreliability",
    "weibull_shape",
    "weibull_scale",
    "gamma_shape",
    "gamma_scale",
    "lognormal_median",
    "lognormal_sigma",
    "failures",
    "service_time",
    "units_observed",
    "error_factor",
    "uncertainty_shape",
    "lower_rate",
    "median_rate",
    "upper_rate",
    "varies_with",
    "mttr",
    "cost",
    "line_cost",
    "price_per",
    "resource",
    "standby",
    "required",
    "min_spares",
    "max_spares",
    "switch_reliability",
    "dormant_factor",
    "beta",
    "mixing",
    "capacity",
    "max_units",
    "pooled",
    "crews",
    "lead_time",
    "held",
    "site_held",
    "redundant_units",
    "fitted",
    "not_fitted",
    "ignored",
]
Lacking = Literal["failure_rate", "cost", "resupply_hours"]
RateUnit = Literal["per_hour", "per_year", "fit", "fpmh"]


class TableOptions(SheetOptions):
    """How to read one table. What is left out is found from the file."""

    columns: dict[Name, Role] = Field(default={}, max_length=1000)
    """What a column holds, by its header or letter, such as `{"Lambda": "failure_rate"}`."""
    rate_unit: RateUnit | None = None
    """The unit of failure rates whose header gives none."""
    mtbf_unit: Literal["hours", "days", "years"] | None = None
    """The unit of an MTBF whose header gives none. Hours by default."""
    indents: Literal["assemblies", "ignored"] | None = None
    """Whether indented or grouped rows are the parts of an assembly."""
    mode_rates: Literal["part", "mode"] | None = None
    """Whether the row of a failure mode has the whole part's rate, or the mode's share of it."""
    blanks: Literal["above", "empty"] | None = None
    """Whether a blank position means the one above, as after merged cells."""
    totals: Literal["ignored"] | None = None
    """Do not check the rows against the file's own totals."""
    quantities: Literal["per_assembly", "totals"] | None = None
    """Whether a quantity counts the units in one assembly, or already those in all of them."""
    for_systems: int | None = Field(default=None, ge=1, le=1_000_000)
    """How many systems the quantities are for, as in the list of a batch. It divides them."""
    measured: Literal["per_measure", "one_piece"] | None = None
    """Whether a quantity such as `3 m` has the rate and cost of one metre, or of all of it."""
    repeated_stock: Literal["once", "added", "shelves"] | None = None
    """Whether the rows of one part repeat its stock held, or each have spares of their own, or are
    the shelves that hold it, so that they repeat its quantity instead."""


class BomOptions(TableOptions):
    profile: Name | None = None
    """The name of the options that the project keeps at `/v1/import-profiles`. Others beat them."""
    request: Literal["allocation", "stock"] = "allocation"
    """Whether to give the `elements` of an allocation, or the `items` of a stock."""
    sized: bool = False
    """Whether the allocation will have a demand, so that a column such as `Capacity` is read."""
    default_lead_time: Name | None = None
    """For a stock's parts that have none, with its unit, such as `6 weeks`."""
    sites: list[Name] = Field(default=[], max_length=1000)
    """The names of a stock's sites, by which a column such as `Stock North` is recognised."""
    rates: TableOptions = TableOptions()
    """How to read the second table."""
    join_on: Name | None = None
    """The header of the column that both tables share. The part number by default."""
    rates_join_on: Name | None = None
    """That column's header in the second table, if it differs."""


class ProfileNames(Model):
    profiles: list[str]


def _from_json(value: object) -> object:
    if not isinstance(value, str):
        return value
    if len(value) > MOST_OPTION_CHARACTERS:
        raise InputError(f"The options are over {MOST_OPTION_CHARACTERS:,} characters. Send fewer.")
    try:
        return BomOptions.model_validate_json(value)
    except ValidationError as error:
        mistake = error.errors()[0]
    message = mistake["msg"] + "."
    if mistake["type"] == "extra_forbidden":
        known = (TableOptions if len(mistake["loc"]) > 1 else BomOptions).model_fields
        message = f"There is no such option. The options are {', '.join(known)}."
    elif mistake["type"] == "string_pattern_mismatch":
        message = "Write a row's number, such as 7, or a range, such as 12-15."
    elif not mistake["loc"]:
        message += ' Write a JSON object, such as {"rate_unit": "fit"}.'
    raise InputError(f"{'.'.join(map(str, mistake['loc']))}: {message}".removeprefix(": "))


class BomForm(Form):
    file: File
    """The parts list: CSV, TSV, xlsx, xls, ods, Teamcenter PLM XML or Windchill JSON."""
    rates: File | None = None
    """A second table, of failure rates and costs."""
    options: Annotated[
        BomOptions,
        BeforeValidator(_from_json),
        WithJsonSchema({"type": "string", "examples": ["{}"]}),
    ] = Field(default_factory=BomOptions)
    """JSON text, such as `{"rate_unit": "fit", "columns": {"Each": "cost"}}`."""


class Column(Model):
    """How a column was read."""

    table: Literal["file", "rates"]
    letter: str
    """As in a spreadsheet. It can stand for the header in the option `columns`."""
    header: str
    role: Role
    unit: str | None
    samples: list[str]
    """Its first few cells."""


class Missing(Model):
    """A part that lacks what the request needs."""

    element: int
    """Its index in `request.elements`, or in `request.items`."""
    part: int | None
    """Its index in the element's `parts`, if there are any."""
    name: str
    row: int
    """Where it first stands in the file."""
    fields: list[Lacking]


class ImportedBom(Imported):
    columns: list[Column]
    """Every column, the ignored ones included."""
    missing: list[Missing]
    """These parts stay in `request`, and the analysis refuses them until they are completed."""
    tables: list[TableAsRead] = []
    """The rows of each table, and what they were read as."""
    profile: dict[str, Any] = {}
    """The options to keep at `/v1/import-profiles/{name}`, for the next file of this layout."""
