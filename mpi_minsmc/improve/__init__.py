"""What follows the adaptive rounds: pruning, the lower bound and local search."""

__all__: list[str] = []
