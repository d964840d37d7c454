"""A database or a queue of a test's own, on servers that others may be using."""

import os
import uuid
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from service.jobs import connect

POSTGRES = os.environ.get("TEST_POSTGRES_URL", "postgresql://127.0.0.1:5432/postgres")
BROKERS = {
    "redis": os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0"),
    "rabbitmq": os.environ.get("TEST_RABBITMQ_URL", "amqp://guest:guest@127.0.0.1:5672//"),
}


def own_name():
    return f"sparewise_test_{uuid.uuid4().hex}"


@contextmanager
def postgres_database(options=""):
    pytest.importorskip("psycopg")
    name, server = own_name(), connect(POSTGRES)
    try:
        admin = server.connect().execution_options(isolation_level="AUTOCOMMIT")
    except sa.exc.OperationalError:
        pytest.skip("no PostgreSQL answers at TEST_POSTGRES_URL")
    with admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name} {options}")
        try:
            yield sa.make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()


@contextmanager
def broker_queue(broker):
    """A kombu queue, bound to an open channel."""
    kombu = pytest.importorskip("kombu")
    name = own_name()
    with kombu.Connection(BROKERS[broker]) as connection:
        try:
            connection.ensure_connection(max_retries=0)
        except kombu.exceptions.OperationalError:
            pytest.skip(f"no broker answers at TEST_{broker.upper()}_URL")
        queue = kombu.Queue(name, kombu.Exchange(name), name)(connection.default_channel)
        queue.declare()
        try:
            yield queue
        finally:
            queue.delete()
            queue.exchange.delete()
