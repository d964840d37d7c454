"""Write a stored job as a file.

A small job's spreadsheet, report or picture is written on the spot. Anything else gets a child
of its own, which keeps long work, much memory and the solvers out of the API process.
"""

import json
from contextlib import closing
from dataclasses import asdict

from schemas.errors import InputError
from schemas.problems import Problem
from service.exports.formats import FORMATS, Export
from service.problems import problem
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError

EXPORT_SECONDS = 300
SMALL_JOB_BYTES = 500_000


def export_file(wanted: Export, request: bytes, result: bytes) -> bytes | Problem:
    if FORMATS[wanted.format].numerical or len(request) + len(result) > SMALL_JOB_BYTES:
        return _in_a_child(wanted, request, result)
    try:
        return wanted.write(request, result)
    except InputError as error:
        return problem(422, str(error))


def _in_a_child(wanted: Export, request: bytes, result: bytes) -> bytes | Problem:
    with closing(Child()) as child:
        try:
            child.send(Tag.EXPORT, json.dumps(asdict(wanted)), request, result)
            reply = child.reply(EXPORT_SECONDS)
        except ChildDiedError as death:
            return problem(503, f"The export failed: {death}. Check the machine's memory.")
    if reply is None:
        return problem(503, f"The export took over {EXPORT_SECONDS} s. Export a smaller problem.")
    tag, payload = reply
    return payload if tag is Tag.DONE else Problem.model_validate_json(payload)
