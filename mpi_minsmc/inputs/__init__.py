"""Where instances come from: readers turn files into arrays, and builders turn arrays into a Source."""

__all__: list[str] = []
