"""What a solve tells whoever is watching."""

from collections.abc import Callable


class Progress:
    """Shows nothing. The command line has subclasses for rank 0."""

    def say(self, text: str) -> None:
        """Something worth a line of its own."""

    def update(self, stage: str, done: float, text: Callable[[], str]) -> None:
        """`done` runs from 0 to 1 in each stage. This is called often, so the text is made only if shown."""
