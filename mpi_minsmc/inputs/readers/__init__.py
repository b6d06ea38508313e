"""Readers of foreign file formats."""

__all__: list[str] = []
