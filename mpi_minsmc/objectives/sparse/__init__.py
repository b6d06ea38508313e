"""The code common to objectives whose value is a sum over items, and whose elements are rows of entries."""

__all__: list[str] = []
