"""Partitions the core into regions, and searches all of them at once."""

__all__: list[str] = []
