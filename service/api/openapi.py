"""Types for the OpenAPI document, derived from the table of analyses.

Routes read and write JSON text themselves, so FastAPI cannot infer any of this.
"""

from typing import Annotated, Any, Literal, Union

from fastapi import FastAPI
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from schemas.jobs import JobSummary
from schemas.problems import Problem
from schemas.studies import Renaming
from service.analyses import ANALYSES, Analysis

_REFERENCE = "#/components/schemas/{model}"


def _job_model(analysis: Analysis) -> type[JobSummary]:
    fields: dict[str, Any] = {
        "kind": Literal[analysis.kind],
        "result": (analysis.result | None, Field(description="Null unless the job has succeeded.")),
    }
    return create_model(
        analysis.result.__name__.removesuffix("Result") + "Job",
        __base__=JobSummary,
        __doc__=f"A job of the kind `{analysis.kind}`.",
        **fields,
    )


JOB_MODELS = {kind: _job_model(analysis) for kind, analysis in ANALYSES.items()}
ANY_JOB: Any = Annotated[Union[*JOB_MODELS.values()], Field(discriminator="kind")]


def reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def add_referenced_schemas(app: FastAPI) -> None:
    """Put the models that routes name through `reference` into the document."""
    generate = app.openapi
    models: list[type[BaseModel]] = [
        Problem,
        Renaming,
        *(row.request for row in ANALYSES.values()),
    ]

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        if any(model.__name__ not in schemas for model in models):
            _, found = models_json_schema(
                [(model, "validation") for model in models], ref_template=_REFERENCE
            )
            document["components"]["schemas"] = found["$defs"] | schemas
        return document

    app.openapi = openapi  # type: ignore[method-assign]
