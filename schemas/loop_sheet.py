"""A register of loops as a spreadsheet. Its template, its export and its import share this."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field

from schemas.base import Name
from schemas.errors import InputError
from schemas.imports import AS_TEXT, File, Form, Imported, SheetOptions, from_json
from schemas.questions import TableAsRead

Holds = Literal["text", "word", "rate", "hours", "share", "number"]


class SheetColumn(NamedTuple):
    heading: str
    holds: Holds
    meaning: str
    example: str


def _columns(**rows: tuple[str, Holds, str, str]) -> dict[str, SheetColumn]:
    return {role: SheetColumn(*row) for role, row in rows.items()}


OF_A_LOOP = _columns(
    loop=("Loop", "text", "The loop's name, on each of its rows or only on the first.", "SIF-101"),
    description=("Description", "text", "What the loop guards against.", "Separator overpressure"),
    loop_designators=("Loop tags", "text", "The loop's own tags.", "PZHH-101"),
    target_sil=("Target SIL", "word", "From 1 to 4. Every target that is given must be met.", "2"),
    max_pfd=("Target PFD", "share", "The most that PFDavg may be.", "0.004"),
    min_risk_reduction_factor=("Target RRF", "number", "The least risk reduction factor.", "250"),
    max_pfh=("Target PFH (per hour)", "rate", "The most that the PFH may be.", "5E-07"),
    max_spurious_trips_per_year=("Most trips a year", "number", "A cap on spurious trips.", "0.1"),
    mode=("Demand", "word", "low or high. It is low if blank.", "low"),
    method=("Method", "word", "markov or formula. It is markov if blank.", "markov"),
    route=("Route", "word", "1H or 2H. If blank, the architecture is not judged.", "1H"),
    detected_failures=("Detected failures", "word", "What they cause: trip or alarm.", "alarm"),
    measures=("Extra results", "word", "margins, uncertainty or both.", "margins"),
    seed=("Sampling seed", "number", "Another seed draws other uncertain rates.", "1"),
    relative_error=("Sampling error", "share", "The error wanted in their mean.", "0.1%"),
    max_samples=("Most samples", "number", "Sampling stops here in any case.", "65536"),
)
OF_SAMPLING = ("seed", "relative_error", "max_samples")
"""These roles of a loop are the fields of its `sampling`."""
OF_A_SUBSYSTEM = _columns(
    subsystem=("Subsystem", "text", "Its name within the loop.", "Sensors"),
    shared=("Shared", "word", "yes if it serves several loops. Fill in its figures once.", "yes"),
    designators=("Tags", "text", "The tags of its channels.", "PT-101A/B/C"),
    device=("Device", "text", "The name of the device that each channel is.", "Transmitter"),
    voting=("Voting", "word", "MooN: any M of N channels can trip. Needed.", "2oo3"),
    proof_test_hours=("Proof test interval (hours)", "hours", "Needed.", "8760"),
    mttr_hours=("MTTR (hours)", "hours", "The time to restore a detected failure. Needed.", "8"),
    beta=("Beta", "share", "The common-cause share. Needed with redundancy.", "5%"),
    beta_d=("Beta D", "share", "The same for detected failures. It is Beta if blank.", "2%"),
    mrt_hours=("MRT (hours)", "hours", "The time to repair after a test. MTTR if blank.", "24"),
    proof_test_coverage=("Proof test coverage", "share", "It is 100% if blank.", "90%"),
    overhaul_hours=("Overhaul interval (hours)", "hours", "It finds what tests miss.", "87600"),
    partial_test_hours=("Partial test interval (hours)", "hours", "Of partial strokes.", "2190"),
    partial_test_coverage=("Partial test coverage", "share", "What a partial test finds.", "60%"),
)
OF_A_DEVICE = _columns(
    part_number=("Part number", "text", "It stands on the loop's sheet.", "004711"),
    lambda_du=("Lambda DU (per hour)", "rate", "Dangerous undetected failures. Needed.", "3.2E-08"),
    lambda_dd=("Lambda DD (per hour)", "rate", "Dangerous detected failures.", "2.6E-07"),
    lambda_s=("Lambda S (per hour)", "rate", "Safe failures.", "1.2E-07"),
    device_type=("Type", "word", "A is simple, and B is complex. A route needs it.", "B"),
    error_factor=("Error factor", "number", "The rates' 95th percentile over their median.", "3"),
    varies_with=("Varies with", "text", "A label for rates that err together.", "Valves"),
)
COLUMNS = OF_A_LOOP | OF_A_SUBSYSTEM | OF_A_DEVICE
"""By role. A role is the name of the field that it fills, where that leaves no doubt."""
SAFE_PARTS = ("lambda_sd", "lambda_su")
"""Certificates split the safe failures into these two, which the import adds up."""
SUBSYSTEMS_SHEET, DEVICES_SHEET = "Subsystems", "Devices"


def _known_role(role: str) -> str:
    if role not in (roles := [*COLUMNS, *SAFE_PARTS, "ignored"]):
        raise InputError(f"There is no such role. The roles are {', '.join(roles)}.")
    return role


class LoopTableOptions(SheetOptions):
    columns: dict[Name, Annotated[Name, AfterValidator(_known_role)]] = Field(
        default={}, max_length=1000
    )
    """What a column holds, by its header or letter, such as `{"TI": "proof_test_hours"}`."""


class LoopOptions(LoopTableOptions):
    profile: Name | None = None
    """The name of the options that the project keeps at `/v1/loop-profiles`. Others beat them."""
    devices: LoopTableOptions = LoopTableOptions()
    """How to read the table of devices."""


class LoopsForm(Form):
    file: File
    """A workbook or CSV file with a row for each subsystem. A workbook may hold the devices too."""
    devices: File | None = None
    """The table of devices, if it is a file of its own."""
    options: Annotated[LoopOptions, from_json(LoopOptions), AS_TEXT] = Field(
        default_factory=LoopOptions
    )
    """JSON text, such as `{"units": {"Test interval": "months"}}`."""


class ImportedLoops(Imported):
    tables: list[TableAsRead]
    """The rows and columns of each table, and what they were read as."""
    profile: dict[str, Any]
    """The options to keep at `/v1/loop-profiles/{name}`, for the next file of this layout."""
