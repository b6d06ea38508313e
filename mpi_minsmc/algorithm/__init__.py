"""Algorithms 1 to 4 of Ran, Zhang and Tang, and the methods built on them."""

__all__: list[str] = []
