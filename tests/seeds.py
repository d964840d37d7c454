"""Share a seeded sweep between `make test` and `make test-slow`."""

import pytest


def seeds(cases, *, quick):
    """Parameters of which all but the first `quick` are slow. `cases` is a count, or the values."""
    values = range(cases) if isinstance(cases, int) else cases
    return [
        pytest.param(value, marks=pytest.mark.slow if place >= quick else ())
        for place, value in enumerate(values)
    ]
