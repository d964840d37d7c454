from tests.docs.reference import DOCS, pages


def test_the_tables_of_fields_and_limits_are_current():
    stale = [name for name, text in pages().items() if (DOCS / name).read_text() != text]
    assert not stale, "Renew them with `make docs`, or `python -m tests.docs.reference`."
