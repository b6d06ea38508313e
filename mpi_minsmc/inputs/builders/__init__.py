"""Users' problems, turned into coverage or facility location."""

__all__: list[str] = []
