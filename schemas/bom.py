"""Turning a parts list into the elements of an allocation, the items of a stock, or a diagram."""

from typing import Annotated, Any, Literal

from pydantic import Field

from schemas.base import Model, Name
from schemas.imports import AS_TEXT, File, Files, Form, Imported, SheetOptions, Upload, from_json
from schemas.imports import MOST_OPTION_CHARACTERS as MOST_OPTION_CHARACTERS
from schemas.questions import TableAsRead

MAX_RATE_TABLES = 9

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
    "call_out",
    "max_stock",
    "repair_cost",
    "renewal_age",
    "renewal_interval",
    "renewal_time",
    "renewal_cost",
    "duty",
    "start_reliability",
    "proof_test",
    "crew",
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


class LaterRatesOptions(TableOptions):
    join_on: Name | None = None
    """The header of the parts list's column that this table shares."""
    rates_join_on: Name | None = None
    """That column's header in this table, if it differs."""


class BomOptions(TableOptions):
    profile: Name | None = None
    """The name of the options that the project keeps at `/v1/import-profiles`. Others beat them."""
    request: Literal["allocation", "stock", "diagram"] = "allocation"
    """Whether to give the `elements` of an allocation, the `items` of a stock, or an evaluation
    that finds the MTBF, with a subdiagram for each assembly."""
    sized: bool = False
    """Whether the allocation will have a demand, so that a column such as `Capacity` is read."""
    repaired: bool = False
    """Whether an allocation reads lead times, repair costs, renewals, duties, tests and crews."""
    detect_repair: bool = False
    """Whether a column that can mean nothing else, such as `PM interval`, implies `repaired`."""
    default_lead_time: Name | None = None
    """For a stock's parts that have none, with its unit, such as `6 weeks`."""
    sites: list[Name] = Field(default=[], max_length=1000)
    """The names of a stock's sites, by which a column such as `Stock North` is recognised."""
    rates: TableOptions = TableOptions()
    """How to read the first table of rates."""
    later_rates: dict[Annotated[str, Field(pattern="^[2-9]$")], LaterRatesOptions] = {}
    """How to read the others, by their numbers, such as `{"2": {"rate_unit": "fit"}}`."""
    join_on: Name | None = None
    """The header of the column that both tables share. The part number by default."""
    rates_join_on: Name | None = None
    """That column's header in the first table of rates, if it differs."""

    def of_rates(self, number: int) -> TableOptions:
        return self.rates if number == 1 else self.later_rates.get(str(number), LaterRatesOptions())


class BomForm(Form):
    file: File
    """The parts list: CSV, TSV, xlsx, xls, ods, Teamcenter PLM XML or Windchill JSON."""
    rates: Files | None = None
    """A table of failure rates and costs. Send this field once for each of up to 9 tables. The
    first that has a part's rate counts, and likewise its cost."""
    options: Annotated[BomOptions, from_json(BomOptions), AS_TEXT] = Field(
        default_factory=BomOptions
    )
    """JSON text, such as `{"rate_unit": "fit", "columns": {"Each": "cost"}}`."""

    @property
    def rate_tables(self) -> list[Upload]:
        return [Upload("", self.rates)] if isinstance(self.rates, bytes) else self.rates or []


class Column(Model):
    """How a column was read."""

    table: Literal["file", "rates"]
    table_number: int = 1
    """Which of the tables of rates it is in."""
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
    """Its index in `request.elements`, `request.items` or `request.parts_list.without_rate`."""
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
    """These parts stay in `request`, and the analysis refuses them until they are completed. A
    diagram is evaluated without them, and says so."""
    tables: list[TableAsRead] = []
    """The rows of each table, and what they were read as."""
    profile: dict[str, Any] = {}
    """The options to keep at `/v1/import-profiles/{name}`, for the next file of this layout."""
