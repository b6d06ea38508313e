"""The interface through which a solve reports its progress."""

from collections.abc import Callable


class Progress:
    """Shows nothing. The command line has subclasses for rank 0."""

    def say(self, text: str) -> None:
        """Shows a message on a line of its own."""

    def left_out(self, text: str) -> None:
        """Every rank must call this. Reports what a full cover leaves out because nothing can cover it."""
        self.say(f"note: {text}")

    def not_modelled(self, text: str) -> None:
        """Every rank must call this. Warns that the solve leaves out something that the input asks for."""
        self.say(f"warning: {text}")

    def update(self, stage: str, done: float, text: Callable[[], str]) -> None:
        """Reports the fraction of a stage that is done. It is called often, so `text` is made lazily."""
