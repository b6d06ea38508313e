"""Facility location by prices and swaps, with no matrix of all pairs. docs/improving.md has the method."""

__all__: list[str] = []
