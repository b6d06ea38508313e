"""The phases of improving. The scheduler has the list of them."""

__all__: list[str] = []
