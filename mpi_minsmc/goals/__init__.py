"""What a solve is asked for. Each goal is a folder, and nothing outside it asks which goal it has."""

__all__: list[str] = []
