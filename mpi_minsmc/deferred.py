"""Values that are made, and modules that are imported, only if they are used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Deferred(Generic[T]):
    """It is given either the value, or a function that makes it. It has no default."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            raise AttributeError(self._name)
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        return value


def held(instance: object, name: str) -> Any:
    """The field's value or its function, whichever it holds."""
    return vars(instance)[name]


def on_demand(module: str, name: str) -> Callable[..., Any]:
    """A module's function or class, imported when it is called. Imports are much of a small job's time."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        return getattr(import_module(module), name)(*arguments, **keywords)

    return call
