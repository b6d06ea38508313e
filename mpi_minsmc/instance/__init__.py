"""An instance in memory: its header, its names and blocks of footprints."""

__all__: list[str] = []
