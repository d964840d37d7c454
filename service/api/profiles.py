"""The routes of import profiles: the answers about one layout of file, kept by name."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from fastapi.responses import JSONResponse

from schemas.bom import BomOptions, ProfileNames
from schemas.errors import InputError
from service.api import openapi
from service.api.bodies import read_body
from service.api.errors import declared
from service.imports.forms import Parts, with_profile
from service.jobs import Profiles

T = TypeVar("T")
router = APIRouter(prefix="/v1/import-profiles", tags=["Imports"])

_EXAMPLE = {"rate_unit": "fit", "columns": {"Each": "cost"}}
_MISSING = {404: "There is no such profile."}


def _profiles(http: Request) -> Profiles:
    return Profiles(http.state.engine, http.state.project)


TheProfiles = Annotated[Profiles, Depends(_profiles)]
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


def expand_profile(http: Request, parts: Parts) -> Parts:
    """Return an import's fields with the options of the profile that they name, if any."""
    if not isinstance(options := parts.get("options"), bytes):
        return parts
    return {**parts, "options": with_profile(options, _profiles(http).get)}


@router.get("", operation_id="list_import_profiles", summary="List import profiles")
async def list_profiles(profiles: TheProfiles) -> ProfileNames:
    """The names that the option `profile` of `/v1/imports/bom` can take."""
    return ProfileNames(profiles=await asyncio.to_thread(profiles.names))


@router.put(
    "/{name}",
    operation_id="put_import_profile",
    summary="Keep an import profile",
    response_model=BomOptions,
    response_description="The options as they are kept.",
    responses=declared({422: "The name or an option is invalid."}),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {"schema": openapi.reference(BomOptions), "example": _EXAMPLE}
            },
        }
    },
)
async def put_profile(http: Request, profiles: TheProfiles, name: ProfileName) -> Response:
    """Send the `profile` of an import's answer, or any options. They replace those of this name."""
    options, _ = await read_body(http, BomOptions)
    return JSONResponse(await _call(422, profiles.put, name, options))


@router.get(
    "/{name}",
    operation_id="get_import_profile",
    summary="Fetch an import profile",
    response_model=BomOptions,
    response_description="Its options.",
    responses=declared(_MISSING),
)
async def get_profile(profiles: TheProfiles, name: ProfileName) -> Response:
    """The options that an import with this `profile` starts from."""
    return JSONResponse(await _call(404, profiles.get, name))


@router.delete(
    "/{name}",
    operation_id="delete_import_profile",
    summary="Delete an import profile",
    status_code=204,
    response_description="The profile is gone.",
    responses=declared(_MISSING),
)
async def delete_profile(profiles: TheProfiles, name: ProfileName) -> None:
    """Imports that name it are refused from then on."""
    await _call(404, profiles.delete, name)
