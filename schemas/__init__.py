"""Requests and results, a module per analysis."""

ONE_REQUEST = False
"""A program that reads one request and ends sets this before it imports a model.

A model then builds its validator on first use, and its fields get no descriptions, which Pydantic
is slow to read from the source. A server needs them for its OpenAPI document.
"""
