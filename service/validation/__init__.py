"""Turning what a parser or validator found into a place and a plain sentence."""
