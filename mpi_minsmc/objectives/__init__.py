"""The functions f that can be covered, behind one protocol."""

__all__: list[str] = []
