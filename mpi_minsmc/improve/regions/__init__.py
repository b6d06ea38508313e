"""Cutting the promising elements into regions, and searching all of these at once."""

__all__: list[str] = []
