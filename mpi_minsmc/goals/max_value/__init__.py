"""The most value within a budget."""

__all__: list[str] = []
