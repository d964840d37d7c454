import ast
import json
from pathlib import Path

import pytest

import schemas
from schemas.allocation import AllocationRequest
from service.analyses import ANALYSES
from service.validation import RequestError, read_request, reread_request


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=list(ANALYSES))
def test_a_request_read_again_is_the_same(analysis):
    body = json.dumps(analysis.example).encode()
    first, again = (read(body, analysis.request) for read in (read_request, reread_request))
    assert again == first
    assert again.model_dump(exclude_unset=True) == first.model_dump(exclude_unset=True)


def test_checks_across_fields_are_not_run_again():
    body = b'{"elements": [{"name": "A", "fit": 1, "fpmh": 1}, {"name": "A"}]}'
    with pytest.raises(RequestError):
        read_request(body, AllocationRequest)
    assert len(reread_request(body, AllocationRequest).elements) == 2


def test_a_wrong_field_is_still_refused_in_plain_words():
    with pytest.raises(RequestError, match="Did you mean cost"):
        reread_request(b'{"elements": [{"name": "A", "cots": 1}]}', AllocationRequest)


def test_no_check_that_is_skipped_changes_its_model():
    checks = [
        node
        for file in Path(schemas.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef)
        and "model_validator(mode='after')" in map(ast.unparse, node.decorator_list)
    ]
    assert checks
    for check in checks:
        for node in ast.walk(check):
            if isinstance(node, ast.Attribute):
                assert isinstance(node.ctx, ast.Load), f"{check.name} sets {node.attr}"
            if isinstance(node, ast.Return):
                assert not ast.unparse(node).startswith("return self.model_copy"), check.name
        assert "setattr" not in ast.unparse(check), check.name
