"""The call that made a function, by which it is pickled. Pickles name `_repeat` and `_bound`."""

from collections.abc import Callable, Mapping
from types import MethodType
from typing import Any, NamedTuple


class Origin(NamedTuple):
    """`maker(*args, **keywords)`, whose first argument is the function that it started from."""

    maker: Callable[..., Any]
    args: tuple[Any, ...]
    keywords: Mapping[str, Any]

    @property
    def source(self) -> Any:
        return self.args[0]

    def repeat(self, source: Any, **changes: Any) -> Any:
        """Make the same call on another function."""
        return self.maker(source, *self.args[1:], **{**self.keywords, **changes})

    def reduce(self) -> tuple[Any, ...]:
        """Return what `__reduce__` must."""
        keywords = {name: _portable(value) for name, value in self.keywords.items()}
        return _repeat, (self.maker, tuple(map(_portable, self.args)), keywords)


def _repeat(maker: Callable[..., Any], args: tuple[Any, ...], keywords: Mapping[str, Any]) -> Any:
    return maker(*args, **keywords)


class _Method(NamedTuple):
    """A method that pickles as a class's attribute and an object.

    Python keeps its name alone, by which `super().ec` would come back as `self.ec`.
    """

    home: type
    name: str
    instance: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _bound, tuple(self)


def _bound(home: type, name: str, instance: Any) -> MethodType:
    return MethodType(getattr(home, name), instance)


def _portable(value: Any) -> Any:
    if isinstance(value, MethodType):
        for home in type(value.__self__).__mro__:
            for name, member in vars(home).items():
                if member is value.__func__:
                    return _Method(home, name, value.__self__)
    return value
