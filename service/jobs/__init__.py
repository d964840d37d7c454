"""Jobs as they are stored. The jobs table is the truth; `service.workers` solves what it holds.

- `connect` opens the database, and `migrate` brings its `tables` up to date.
- `Store` makes every change to a job. It takes a `Submission`, gives a worker a `Claim` for the
  length of a `LEASE`, and gives a reader a `StoredJob`.
- `Store.studies` lists, renames and deletes the `Studies` that keep jobs as revisions.
- `Store.parts` keeps the jobs of the kind `PART`, into which a long sweep is split.
- `Profiles` keeps a project's options for imports by name.
"""

from service.jobs import tables
from service.jobs.database import UnstorableTextError, connect, migrate
from service.jobs.parts import points_of
from service.jobs.profiles import Profiles
from service.jobs.records import PART, Claim, StoredJob, Submission
from service.jobs.store import EXPIRY_BATCH, LEASE, KeyReusedError, QueueFullError, Store
from service.jobs.studies import Studies, StudyConflictError

__all__ = [
    "EXPIRY_BATCH",
    "LEASE",
    "PART",
    "Claim",
    "KeyReusedError",
    "Profiles",
    "QueueFullError",
    "Store",
    "StoredJob",
    "Studies",
    "StudyConflictError",
    "Submission",
    "UnstorableTextError",
    "connect",
    "migrate",
    "points_of",
    "tables",
]
