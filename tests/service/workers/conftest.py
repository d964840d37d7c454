from tests.service.jobs.conftest import add, engine, postgres_url, store, url

__all__ = ["add", "engine", "postgres_url", "store", "url"]
