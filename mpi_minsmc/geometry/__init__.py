"""Who is within what distance of whom, by a k-d tree or by matrix products. Nothing here uses the ranks."""

__all__: list[str] = []
