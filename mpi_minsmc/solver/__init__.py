"""One solve from end to end: loading, the goal, the stages, checkpoints and the summary."""

__all__: list[str] = []
