"""The goals that a solve can have, each in a folder of its own."""

__all__: list[str] = []
