"""Where a command's result goes: the terminal, and the file that `--out` names."""

import json
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.base import Request, Result
from schemas.errors import InputError
from service import __version__
from service.analyses import Analysis
from service.cli.exits import MissedTargetError
from service.cli.terminal import print_report
from service.exports.annotations import with_parts
from service.exports.document import Document
from service.exports.formats import Format, formats_of
from service.exports.title_block import Stamp


@dataclass(frozen=True, kw_only=True)
class Output:
    as_json: bool
    file: Path | None
    table: str | None
    must_pass: bool = False

    def check(self, kind: str, *sources: Path | None) -> None:
        """Refuse now what would otherwise fail after the solving."""
        chosen = self._format(kind)
        if self.table and not (chosen and chosen.one_table):
            raise InputError("--table chooses what a CSV file holds. Add --out FILE.csv.")
        if self.file:
            check_writable(self.file, "--out", *sources)

    def check_beside(
        self, flag: str, file: Path | None, suffixes: tuple[str, ...], *sources: Path | None
    ) -> None:
        """The same for a second file, which `flag` names."""
        if not file:
            return
        if file.suffix.lower() not in suffixes:
            raise InputError(f"{flag}: End {file.name!r} in {' or '.join(suffixes)}.")
        if self.file and self.file.resolve() == file.resolve():
            raise InputError(f"--out and {flag} name the same file. Rename one.")
        check_writable(file, flag, *sources)

    def deliver(
        self, analysis: Analysis, request: Request, result: Result, printed: Result | None = None
    ) -> bool:
        """Whether the result holds what was asked for. `printed` words it for the terminal."""
        document = Document(analysis, request, result, __version__, self.table, stamp=Stamp.now())
        shown = replace(document, result=printed) if printed else document
        if self.as_json:
            sys.stdout.buffer.write(_json(shown))
            sys.stdout.buffer.flush()
        else:
            print_report(with_parts(shown.report, request))
        if self.file:
            chosen = self._format(analysis.kind)
            try:
                content = chosen.write(document) if chosen else _json(shown)
            except InputError as error:
                raise InputError(f"{'--table' if self.table else '--out'}: {error}") from None
            caveat = "" if document.report.answered else ", which holds no design to use"
            save(self.file, content, caveat)
        if self.must_pass and document.report.answered:
            if (verdict := document.report.verdict) is None:
                raise InputError("--fail-if-missed needs a target, and this request has none.")
            if verdict.outcome != "Pass":
                raise MissedTargetError(f"The verdict is {verdict.outcome}.")
        return document.report.answered

    def _format(self, kind: str) -> Format | None:
        """None for JSON, and for no file."""
        if self.file is None or (suffix := self.file.suffix.lower()) == ".json":
            return None
        by_suffix: dict[str, Format] = {}
        for each in formats_of(kind).values():
            by_suffix.setdefault(each.suffix, each)
        if suffix not in by_suffix:
            raise InputError(
                f"--out takes its format from the name, and {self.file.name!r} gives none for "
                f"this analysis. End it in one of: {', '.join(by_suffix)}."
            )
        return by_suffix[suffix]


def check_writable(file: Path, flag: str, *sources: Path | None) -> None:
    try:
        if file.exists() and any(s and s.exists() and file.samefile(s) for s in sources):
            raise InputError(f"{flag} would overwrite the input {str(file)!r}. Rename it.")
        with file.open("ab") if file.exists() else tempfile.TemporaryFile(dir=file.parent):
            pass
    except OSError as error:
        raise unwritable(file, error) from None


def save(file: Path, content: bytes, caveat: str = "") -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise unwritable(file, error) from None
    print(f"Wrote {str(file)!r}{caveat}.", file=sys.stderr)


def save_request(file: Path, body: bytes) -> None:
    save(file, json.dumps(json.loads(body), indent=2, ensure_ascii=False).encode() + b"\n")


def save_template(file: Path, *, of_loops: bool = False) -> None:
    from service.exports.template import loops_template, template

    if file.suffix.lower() != ".xlsx":
        raise InputError(f"The template is a workbook. End {file.name!r} in .xlsx.")
    try:
        with file.open("xb") as stream:
            stream.write(loops_template() if of_loops else template())
    except FileExistsError:
        raise InputError(f"{str(file)!r} exists, and may hold your work. Name another.") from None
    except OSError as error:
        raise unwritable(file, error) from None
    print(f"Wrote {str(file)!r}.", file=sys.stderr)


def unwritable(file: Path, error: OSError) -> InputError:
    return InputError(f"{str(file)!r} cannot be written: {error.strerror}.")


def _json(document: Document) -> bytes:
    return document.result.model_dump_json(indent=2).encode() + b"\n"
