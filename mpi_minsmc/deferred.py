"""Values that are made, and modules that are imported, only if they are used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Deferred(Generic[T]):
    """A field that takes a value, or a function that makes the value on first use. It has no default."""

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
    """Returns the value or the function that a Deferred field holds, without calling the function."""
    return vars(instance)[name]


def on_demand(module: str, name: str) -> Callable[..., Any]:
    """Returns a stand-in that imports `name` when it is called. Imports are much of a small job's time."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        return getattr(import_module(module), name)(*arguments, **keywords)

    return call
