"""The command line, with one module for each verb."""

__all__: list[str] = []
