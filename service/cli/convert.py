"""`sparewise convert`: print an allocation's design as a diagram, or a diagram as an allocation."""

import json
import sys
from pathlib import Path

from schemas.allocation import AllocationResult
from schemas.errors import InputError
from service.cli.run import read_request_file
from service.cli.solving import solve
from service.cli.terminal import progress_line
from service.exports.requests import DIAGRAM, SOURCES, converted


def convert_file(file: Path, as_kind: str) -> bool:
    """Whether there was something to print: an allocation may have no design."""
    if as_kind not in SOURCES:
        raise InputError(f"--as cannot be {as_kind[:40]!r}. Use one of: {', '.join(SOURCES)}.")
    body, request = read_request_file(SOURCES[as_kind], file)
    answer, note = b"", "Add a cost to each element, and a target such as min_reliability."
    if as_kind == DIAGRAM:
        with progress_line() as on_progress:
            answer = solve(SOURCES[as_kind], body, request.time_limit_seconds, on_progress)
        result = AllocationResult.model_validate_json(answer)
        if not result.elements:
            print(f"There is no design to give as a diagram. {result.reason}", file=sys.stderr)
            return False
        proof = "proven optimal" if result.status == "optimal" else "not proven optimal"
        note = "\n".join([f"The design is {proof}.", *(f"Warning: {w}" for w in result.warnings)])
    text = json.dumps(json.loads(converted(as_kind, body, answer)), ensure_ascii=False, indent=2)
    sys.stdout.buffer.write(text.encode() + b"\n")
    sys.stdout.buffer.flush()
    print(note, file=sys.stderr)
    return True
