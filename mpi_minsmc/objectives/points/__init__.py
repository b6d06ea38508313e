"""Facility location on points, with no rows: distances are worked out when they are wanted."""

__all__: list[str] = []
