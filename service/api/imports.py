"""A POST route for each kind of file that can be imported."""

from fastapi import APIRouter, Request, Response

from schemas.bom import BomForm, ImportedBom
from schemas.imports import Form, Imported, OpenPsaForm, PrismForm
from schemas.life_data import ImportedLifeData, LifeDataForm
from schemas.loop_sheet import ImportedLoops, LoopsForm
from schemas.problems import Problem
from service.api.downloads import FILE, download
from service.api.errors import declared, respond
from service.api.uploads import ERRORS, import_upload
from service.exports.formats import XLSX
from service.exports.template import loops_template, template

router = APIRouter(tags=["Imports"])

_TREE = """\
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-flow">
      <and><basic-event name="pump-A"/><basic-event name="pump-B"/></and>
    </define-gate>
    <define-basic-event name="pump-A"><float value="0.01"/></define-basic-event>
    <define-basic-event name="pump-B"><float value="0.02"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
"""
_PARTS = "Name,Qty,FIT,Unit cost\nPump,1,2000,25\nFan,2,30000,17\n"
_LOOPS = (
    "Loop,Target SIL,Subsystem,Voting,Lambda DU (FIT),Test interval (years),MTTR (hours)\n"
    "SIF-101,2,Sensor,1oo1,100,1,8\nSIF-101,,Valve,1oo1,900,1,24\n"
)
_RECORDS = "Hours,Status,Count\n6100,failed,1\n9400,failed,1\n12000,running,8\n"
_TRANSITIONS = "2 2\n0 1 0.0001\n1 0 0.125\n"
_LABELS = '0="init" 1="down"\n0: 0\n1: 1\n'


def _add_route(
    kind: str,
    model: type[Form],
    importer: str,
    *,
    summary: str,
    description: str,
    example: dict[str, str],
    answer: type[Imported] = Imported,
) -> None:
    content = {"schema": model.model_json_schema(), "example": example}

    @router.post(
        f"/v1/imports/{kind}",
        operation_id="import_" + kind.replace("-", "_"),
        summary=summary,
        description=description,
        response_model=answer,
        responses=declared(ERRORS),
        openapi_extra={
            "requestBody": {"required": True, "content": {"multipart/form-data": content}}
        },
    )
    async def upload(http: Request) -> Response:
        imported = await import_upload(http, model, importer)
        if isinstance(imported, Problem):
            return respond(imported)
        return Response(imported, media_type="application/json")


_add_route(
    "bom",
    BomForm,
    "service.imports.bom:import_bom",
    summary="Import a parts list",
    description=(
        "Turns a spreadsheet or a PLM export into the `elements` of a request for "
        '`/v1/allocations`, or with the options `{"request": "stock"}` into the `items` of one for '
        '`/v1/stocks`. With `{"request": "diagram"}` it gives a request for `/v1/rbd/evaluations` '
        "that finds the MTBF. Nothing is stored. `columns` shows how each column was read, and "
        "`missing` lists the parts that lack a rate, a cost or a lead time. What is ambiguous is "
        "refused with a `question`, each of whose choices has the `options` to send. The "
        "answer's `profile` can be kept at `/v1/import-profiles/{name}`, for the next file.\n\n"
        f"Choose a file before you press **Execute**, such as one that holds:\n```\n{_PARTS}```"
    ),
    example={"file": _PARTS},
    answer=ImportedBom,
)
_add_route(
    "life-data",
    LifeDataForm,
    "service.imports.life_data:import_life_data",
    summary="Import field records",
    description=(
        "Turns a sheet of hours, or of dates of fitting and removal, into the `records` of a "
        "request for `/v1/fits`. Nothing is stored. Where it is unclear which mark means failed, "
        "or how a date is written, the answer is a `question`, each of whose choices has the "
        "`options` to send.\n\n"
        f"Choose a file before you press **Execute**, such as one that holds:\n```\n{_RECORDS}```"
    ),
    example={"file": _RECORDS},
    answer=ImportedLifeData,
)
_add_route(
    "open-psa",
    OpenPsaForm,
    "service.imports.open_psa:import_open_psa",
    summary="Import a fault tree",
    description=(
        "Turns an Open-PSA fault tree into a request for `/v1/rbd/evaluations`, whose "
        "unreliability is the probability of the top event. Nothing is stored. For a model split "
        "over files, send `file` once for each. Event trees are passed over, and what would "
        "change the answer and cannot be carried over is refused by name and line.\n\n"
        f"Choose a file before you press **Execute**, such as one that holds:\n```xml\n{_TREE}```"
    ),
    example={"file": _TREE},
)
_add_route(
    "prism",
    PrismForm,
    "service.imports.prism:import_prism",
    summary="Import a Markov chain",
    description=(
        "Turns the explicit files of PRISM or Storm into the `model` of a request for "
        "`/v1/markov/analyses` and the other Markov routes. Nothing is stored.\n\n"
        "Choose two files before you press **Execute**, such as transitions that hold:\n"
        f"```\n{_TRANSITIONS}```\nand labels that hold:\n```\n{_LABELS}```"
    ),
    example={"transitions": _TRANSITIONS, "labels": _LABELS},
)

_add_route(
    "loops",
    LoopsForm,
    "service.imports.loops:import_loops",
    summary="Import a register of safety loops",
    description=(
        "Turns a table with a row for each subsystem, and a table of devices, into a request for "
        "`/v1/safety/registers`. A workbook may hold both, as the template and a register's own "
        "export do. Nothing is stored. What is ambiguous is refused with a `question`, each of "
        "whose choices has the `options` to send. The answer's `profile` can be kept at "
        "`/v1/loop-profiles/{name}`, for the next file.\n\n"
        f"Choose a file before you press **Execute**, such as one that holds:\n```\n{_LOOPS}```"
    ),
    example={"file": _LOOPS},
    answer=ImportedLoops,
)


@router.get(
    "/v1/imports/loops/template",
    operation_id="get_loops_template",
    summary="Fetch a register of safety loops to fill in",
    response_class=Response,
    responses={200: {"description": "The workbook.", "content": {XLSX: {"schema": FILE}}}},
)
def get_loops_template() -> Response:
    """An empty workbook with units in its headers, which `/v1/imports/loops` reads as it is."""
    return download(loops_template(), "loops.xlsx", XLSX)


@router.get(
    "/v1/imports/bom/template",
    operation_id="get_bom_template",
    summary="Fetch a parts list to fill in",
    response_class=Response,
    responses={200: {"description": "The workbook.", "content": {XLSX: {"schema": FILE}}}},
)
def get_bom_template() -> Response:
    """An empty workbook with units in its headers, which `/v1/imports/bom` reads as it is."""
    return download(template(), "parts.xlsx", XLSX)
