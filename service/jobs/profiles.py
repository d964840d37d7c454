"""The options of imports that a project keeps by name."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from schemas.bom import MOST_OPTION_CHARACTERS, BomOptions
from schemas.errors import InputError
from schemas.imports import SheetOptions
from schemas.profiles import Profiled
from service.jobs.tables import import_profiles as profiles

MAX_PROFILES = 1000


class Profiles:
    """One project's profiles of parts lists, or of registers of loops."""

    def __init__(self, engine: sa.Engine, project: str, model: type[Profiled] = BomOptions) -> None:
        # No project's name has a slash, so the two kinds never meet.
        self._project = project if model is BomOptions else f"{project}/loops"
        self._engine, self._own = engine, profiles.c.project == self._project

    def names(self) -> list[str]:
        with self._engine.connect() as db:
            return sorted(db.scalars(sa.select(profiles.c.name).where(self._own)))

    def get(self, name: str) -> dict[str, Any]:
        with self._engine.connect() as db:
            found = db.scalar(sa.select(profiles.c.options).where(self._named(name)))
        if found is None:
            known = ", ".join(map(repr, self.names()[:20])) or "none"
            raise InputError(f"There is no profile {name[:200]!r}. The project has {known}.")
        return dict(found)

    def put(self, name: str, options: Profiled) -> dict[str, Any]:
        """Keep the options under this name, in place of any that had it."""
        if not _is_name(name):
            raise InputError("A profile's name has 1 to 200 printable characters, and no slash.")
        if any(each.rows for each in (options, *_second_tables(options))):
            raise InputError(
                "A profile cannot keep rows by number, as the next file has other rows there. Use "
                "named_rows, as the profile in an import's answer does."
            )
        if len(options.model_dump_json(exclude_defaults=True)) > MOST_OPTION_CHARACTERS:
            raise InputError(
                f"It is over {MOST_OPTION_CHARACTERS:,} characters. Keep fewer options."
            )
        if len(names := self.names()) >= MAX_PROFILES and name not in names:
            raise InputError(f"A project keeps at most {MAX_PROFILES:,} profiles. Delete one.")
        kept = options.model_dump(exclude_defaults=True, exclude={"profile"})
        with self._engine.begin() as db:
            insert: Any = sqlite.insert if db.dialect.name == "sqlite" else postgresql.insert
            new = insert(profiles).values(project=self._project, name=name, options=kept)
            db.execute(
                new.on_conflict_do_update(
                    index_elements=["project", "name"], set_={"options": kept}
                )
            )
        return kept

    def delete(self, name: str) -> None:
        self.get(name)
        with self._engine.begin() as db:
            db.execute(profiles.delete().where(self._named(name)))

    def _named(self, name: str) -> sa.ColumnElement[bool]:
        # PostgreSQL would choke on a NUL.
        return self._own & (profiles.c.name == (name if _is_name(name) else ""))


def _second_tables(options: Profiled) -> list[SheetOptions]:
    if isinstance(options, BomOptions):
        return [options.rates, *options.later_rates.values()]
    return [options.devices]


def _is_name(name: str) -> bool:
    return (
        0 < len(name) <= 200 and name.isprintable() and "/" not in name and bool(name.strip(" ."))
    )
