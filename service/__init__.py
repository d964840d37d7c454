"""Sparewise as an application: HTTP, jobs and the command line."""

__version__ = "0.3.0"
