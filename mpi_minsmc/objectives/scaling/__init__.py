"""From the user's numbers to the whole numbers that the solver counts in, and back."""

__all__: list[str] = []
