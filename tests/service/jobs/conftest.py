import json
import uuid

import pytest

from schemas.allocation import AllocationRequest
from service.jobs import Store, Submission, connect, migrate
from service.jobs.tables import jobs, studies
from tests.service.jobs.servers import postgres_database


@pytest.fixture(scope="session")
def postgres_url():
    with postgres_database() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """A database with no jobs."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'jobs.db'}"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def engine(url):
    migrate(url)
    engine = connect(url)
    yield engine
    with engine.begin() as db:
        db.execute(jobs.delete())
        db.execute(studies.delete())
    engine.dispose()


@pytest.fixture
def store(engine):
    return Store(engine)


@pytest.fixture
def add(store, seven_elements):
    """Queues the example with the given fields changed, and returns the job's id."""

    def queue(project="", key=None, max_queued=None, **fields):
        request = seven_elements | fields
        body = json.dumps(request).encode()
        submission = Submission.of("allocation", AllocationRequest(**request), body, project, key)
        return store.add(str(uuid.uuid4()), submission, max_queued).id

    return queue
