from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from service.jobs import QueueFullError, Store, StudyConflictError, connect, migrate, studies
from service.problems import problem
from tests.service.jobs.servers import postgres_database


def names(store, project="", **filters):
    return [each.name for each in store.studies.page(project, limit=50, **filters).studies]


def study(store, name, project=""):
    return store.studies.get(project, store.studies.id_of(project, name))


def test_concurrent_posts_and_their_retries_leave_no_gap_and_no_twin(store, add):
    keys = [f"key {n // 3}" for n in range(36)] + [None] * 12
    with ThreadPoolExecutor(8) as threads:
        ids = set(threads.map(lambda key: add(key=key, study="Skid"), keys))
    revisions = study(store, "Skid").revisions
    assert [each.revision for each in revisions] == list(range(1, 25))
    assert {each.id for each in revisions} == ids
    dates = [each.created_at for each in revisions]
    assert dates == sorted(dates)
    assert store.studies.page("", limit=5).studies[0].latest == revisions[-1]


def test_posts_that_race_with_renames_lose_no_revision(store, add):
    add(study="A")
    study_id = store.studies.id_of("", "A")

    def act(n):
        return add(study="A") if n % 4 else store.studies.rename("", study_id, f"B{n}")

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(act, range(1, 25)))
    numbers = [[each.revision for each in study(store, name).revisions] for name in names(store)]
    assert all(each == list(range(1, len(each) + 1)) for each in numbers)
    assert sum(map(len, numbers)) == 19


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_a_rename_does_not_wait_for_one_that_holds_its_new_name(store, add, engine):
    """Two that each waited for the other's name would deadlock."""
    add(study="A"), add(study="B")
    first, second = (store.studies.id_of("", name) for name in "AB")
    with ThreadPoolExecutor(1) as thread, engine.connect() as other:
        other.execute(studies.studies.update().filter_by(id=second).values(name="leaving"))
        with pytest.raises(StudyConflictError, match="called 'B'"):
            thread.submit(store.studies.rename, "", first, "B").result(timeout=20)


def test_a_refused_post_takes_no_number(store, add, monkeypatch):
    add(study="Skid")
    with pytest.raises(QueueFullError):
        add(study="Skid", max_queued=1)
    monkeypatch.setattr(studies, "MAX_REVISIONS", 1)
    with pytest.raises(StudyConflictError, match="Name a new study"):
        add(study="Skid")
    monkeypatch.undo()
    assert store.get(add(study="Skid")).summary.revision == 2


def test_projects_do_not_share_studies(store, add):
    add(study="Skid")
    assert store.get(add(project="other", study="Skid")).summary.revision == 1
    ours = store.studies.id_of("", "Skid")
    assert store.studies.get("other", ours) is None
    assert store.studies.rename("other", ours, "Mine") is None
    assert store.studies.delete("other", ours) is None
    assert len(store.studies.delete("", ours)) == 1
    assert (names(store), names(store, "other")) == ([], ["Skid"])
    assert len(study(store, "Skid", "other").revisions) == 1


def test_the_search_ignores_case_in_any_alphabet_and_has_no_wildcards(store, add):
    for name in ("Große KÜHLUNG", "Фильтр", "İzmir", "99% up", "a_b", "axb", "c\\d/e"):
        add(study=name)
    found = {
        "GROSSE ku\u0308hl": "Große KÜHLUNG",
        "ФИЛЬТ": "Фильтр",
        "izmir": "İzmir",
        "%": "99% up",
        "A_B": "a_b",
        "\\d/": "c\\d/e",
    }
    assert {text: names(store, search=text) for text in found} == {
        text: [name] for text, name in found.items()
    }


def test_pages_hold_each_study_once_with_the_last_revised_first(store, add):
    for name in "abcdeb":
        add(study=name)
    seen, cursor = [], None
    for _ in range(3):
        page = store.studies.page("", limit=2, cursor=cursor)
        seen, cursor = seen + [each.name for each in page.studies], page.next_cursor
    assert (seen, cursor) == (list("bedca"), None)


def test_a_rename_reaches_the_jobs_and_refuses_a_taken_name(store, add):
    job_id, _ = add(study="Old"), add(study="Taken")
    study_id = store.studies.id_of("", "Old")
    with pytest.raises(StudyConflictError, match="Taken"):
        store.studies.rename("", study_id, "Taken")
    store.studies.rename("", study_id, "New")
    assert store.get(job_id).summary.study == "New"
    assert names(store, search="NEW") == ["New"]
    assert [store.get(add(study=name)).summary.revision for name in ("New", "Old")] == [2, 1]


def test_a_revision_neither_expires_nor_goes_without_its_study(store, add):
    kept, failed, third, loose = add(study="S"), add(study="S"), add(study="S"), add()
    for outcome in (b"{}", problem(422, "No."), b"{}", b"{}"):
        store.finish(store.claim(), outcome, "Fine.")
    assert [job.id for job in store.page(limit=9, in_study=False).jobs] == [loose]
    assert store.expire(timedelta(seconds=-1)) == 1
    with pytest.raises(StudyConflictError, match="revision 1 of the study 'S'"):
        store.delete(kept)
    assert [each.headline for each in study(store, "S").revisions] == ["Fine.", "No.", "Fine."]
    assert store.studies.job_before(third) == failed
    assert store.studies.job_before(third, solved=True) == kept
    store.studies.delete("", store.studies.id_of("", "S"))
    assert store.get(kept) is store.request_of(kept) is None


def test_a_postgresql_database_of_the_first_release_keeps_its_jobs():
    with postgres_database() as url:
        engine, config = connect(url), Config()
        config.set_main_option("script_location", "migrations:.")
        with engine.begin() as db:
            config.attributes["connection"] = db
            command.upgrade(config, "0001")
            db.execute(
                sa.text(
                    "INSERT INTO jobs (id, kind, status, labels, version, created_at, project, "
                    "time_limit_seconds, attempt, lost_attempts, long) VALUES "
                    "('old', 'allocation', 'queued', '{}', '0.1.0', now(), '', 60, 0, 0, false)"
                )
            )
        migrate(url)
        old = Store(engine).get("old").summary
        engine.dispose()
    assert (old.version, old.study, old.revision) == ("0.1.0", None, None)
