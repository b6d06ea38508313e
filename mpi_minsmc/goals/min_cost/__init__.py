"""The least cost at which the value reaches a target."""

__all__: list[str] = []
