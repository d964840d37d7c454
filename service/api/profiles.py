"""The routes of import profiles: the answers about one layout of file, kept by name."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi.responses import JSONResponse

from schemas.bom import BomForm, BomOptions
from schemas.errors import InputError
from schemas.imports import Form
from schemas.loop_sheet import LoopOptions, LoopsForm
from schemas.profiles import Profiled, ProfileNames
from service.api import openapi
from service.api.bodies import read_body
from service.api.errors import declared
from service.imports.forms import Parts, with_profile
from service.jobs import Profiles

T = TypeVar("T")
router = APIRouter(tags=["Imports"])

_OPTIONS: dict[type[Form], type[Profiled]] = {BomForm: BomOptions, LoopsForm: LoopOptions}
_MISSING = {404: "There is no such profile."}


def _profiles(http: Request, model: type[Profiled]) -> Profiles:
    return Profiles(http.state.engine, http.state.project, model)


ProfileName = Annotated[
    str,
    Path(
        description="Up to 200 characters, with no slash.",
        openapi_examples={"sample": {"summary": "A name", "value": "Weekly export"}},
    ),
]


async def _call(status: int, method: Callable[..., T], *arguments: Any) -> T:
    try:
        return await asyncio.to_thread(method, *arguments)
    except InputError as error:
        raise HTTPException(status, str(error)) from None


def expand_profile(http: Request, form: type[Form], parts: Parts) -> Parts:
    """Return an import's fields with the options of the profile that they name, if any."""
    model, options = _OPTIONS.get(form), parts.get("options")
    if not model or not isinstance(options, bytes):
        return parts
    return {**parts, "options": with_profile(options, model, _profiles(http, model).get)}


def _add_routes(
    kind: str, model: type[Profiled], noun: str, importer: str, example: dict[str, Any]
) -> None:
    route = f"/v1/{kind}-profiles"
    content = {"application/json": {"schema": openapi.reference(model), "example": example}}

    @router.get(
        route,
        operation_id=f"list_{kind}_profiles",
        summary=f"List the profiles of {noun}s",
        description=f"The names that the option `profile` of `/v1/imports/{importer}` can take.",
    )
    async def list_profiles(http: Request) -> ProfileNames:
        return ProfileNames(profiles=await asyncio.to_thread(_profiles(http, model).names))

    @router.put(
        route + "/{name}",
        operation_id=f"put_{kind}_profile",
        summary=f"Keep a {noun}'s profile",
        response_model=model,
        response_description="The options as they are kept.",
        responses=declared({422: "The name or an option is invalid."}),
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )
    async def put_profile(http: Request, name: ProfileName) -> Response:
        """Send the `profile` of an import's answer, or any options. They replace the old ones."""
        options, _ = await read_body(http, model)
        return JSONResponse(await _call(422, _profiles(http, model).put, name, options))

    @router.get(
        route + "/{name}",
        operation_id=f"get_{kind}_profile",
        summary=f"Fetch a {noun}'s profile",
        response_model=model,
        response_description="Its options.",
        responses=declared(_MISSING),
    )
    async def get_profile(http: Request, name: ProfileName) -> Response:
        """The options that an import with this `profile` starts from."""
        return JSONResponse(await _call(404, _profiles(http, model).get, name))

    @router.delete(
        route + "/{name}",
        operation_id=f"delete_{kind}_profile",
        summary=f"Delete a {noun}'s profile",
        status_code=204,
        response_description="The profile is gone.",
        responses=declared(_MISSING),
    )
    async def delete_profile(http: Request, name: ProfileName) -> None:
        """Imports that name it are refused from then on."""
        await _call(404, _profiles(http, model).delete, name)


_add_routes(
    "import", BomOptions, "parts list", "bom", {"rate_unit": "fit", "columns": {"Each": "cost"}}
)
_add_routes("loop", LoopOptions, "loop register", "loops", {"units": {"TI": "months"}})
