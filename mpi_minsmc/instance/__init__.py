"""An instance in memory: its header, its names and blocks of rows."""

__all__: list[str] = []
