"""The Markov templates: what there is, and each one written out to edit."""

import json
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Request

from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from schemas.markov_templates.catalogue import TEMPLATES, TemplateList, summarise
from schemas.markov_templates.trip import Trip
from schemas.problems import Mistake
from service.api.errors import declared
from service.validation import RequestError, read_request
from solvers.markov import expand

# This runs in the API process, with no worker's limits on time and memory.
MAX_STATES_TO_EDIT = 20_000

router = APIRouter(prefix="/v1/markov/templates", tags=["Markov templates"])

_PARAMETERS = {
    "name": "parameters",
    "in": "query",
    "required": False,
    "description": "The template's parameters by name: `?coverage=0.95`, `?software_faults=[2,1]`.",
    "style": "form",
    "explode": True,
    "schema": {"type": "object", "additionalProperties": {"type": "string"}},
    "example": {},
}


@router.get(
    "", operation_id="list_markov_templates", summary="List the templates", responses=declared({})
)
async def list_templates() -> TemplateList:
    """Each ready-made Markov model, with its groups, its parameters and an example request."""
    return TemplateList(templates=[summarise(name) for name in TEMPLATES])


@router.get(
    "/{name}",
    operation_id="get_markov_template",
    summary="Get a template to edit",
    responses=declared({404: "There is no such template.", 422: "A parameter is wrong."}),
    openapi_extra={"parameters": [_PARAMETERS]},
)
def get_template(
    name: Annotated[str, Path(openapi_examples={"msaf2": {"value": "msaf2"}})], http: Request
) -> ExplicitModel:
    """The template's states and transitions. Change them, and send them as a request's `model`."""
    if name not in TEMPLATES:
        raise HTTPException(404, f"There is no such template. Use one of {', '.join(TEMPLATES)}.")
    # As a body would be read, so that mistakes get the same messages.
    pairs = (
        f"{json.dumps(key)}: {_as_json(text)}" for key, text in http.query_params.multi_items()
    )
    body = f'{{"template": "{name}", "parameters": {{{", ".join(pairs)}}}}}'
    model = read_request(body.encode(), TemplateModel)
    if isinstance(trip := model.settings, Trip) and trip.states > MAX_STATES_TO_EDIT:
        message = (
            f"The model has {trip.states:,} states, and at most {MAX_STATES_TO_EDIT:,} are written "
            "out. Make it smaller, or analyse it as a template."
        )
        mistake = Mistake(pointer="/parameters", field="parameters", message=message)
        raise RequestError(422, message, [mistake])
    return expand(model)


def _as_json(text: str) -> str:
    """What is not JSON is a bare word, such as `channel`."""
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return json.dumps(text)
    return text
