"""What a solve tells whoever is watching."""


class Listener:
    """Hears nothing. The command line shows what it hears on rank 0."""

    def say(self, text: str) -> None:
        """Something worth a line of its own."""

    def progress(self, stage: str, done: float, text: str) -> None:
        """`done` runs from 0 to 1 in each stage. This is called often."""
