"""A transform's results: made once for each function, and pickled as the call that made them."""

import functools
import pickle
from collections.abc import Mapping
from types import MethodType
from typing import Any, NamedTuple, cast

from jaxgas._core.cache import Cache, Key
from jaxgas._core.model import Compiled, F, Function
from jaxgas._core.snapshot import Same, sources

# Two caches, so that a scan over a user's closures does not push out the transforms of our models.
_of_ours, _of_theirs = Cache(512), Cache(32)


class _Call(NamedTuple):
    transform: Function
    args: tuple[Any, ...]
    keywords: Mapping[str, Any]


class Derived(Compiled):
    """What a transform returns."""

    origin: _Call | None = None

    def __repr__(self) -> str:
        return f"<derived function {self.__name__}{self.__signature__}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self.origin is None:
            raise pickle.PicklingError(f"{self.__name__} does not know the call that made it")
        transform, args, keywords = self.origin
        portable = {name: _portable(value) for name, value in keywords.items()}
        return _repeat, (transform, tuple(map(_portable, args)), portable)


def _repeat(transform: Function, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> Any:
    return transform(*args, **keywords)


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


def _is_ours(value: Any) -> bool:
    """Whether it is one of our functions, or a choice such as a string or an order."""
    parts = value if isinstance(value, tuple) else sources(value)
    return isinstance(value, str | int | None) if parts is None else all(map(_is_ours, parts))


def _identity(value: Any) -> Any:
    """A result keeps its arguments, so it cannot serve their equals, which may change apart."""
    if isinstance(value, MethodType):
        return Same(value.__func__), Same(value.__self__)
    if type(value) is tuple:
        return tuple(map(_identity, value))
    return None if isinstance(value, str | int | float | None) else Same(value)


def memoized(transform: F) -> F:
    """Return the same result for the same arguments in the same state, so that it compiles once."""

    @functools.wraps(transform)
    def cached(*args: Any, **keywords: Any) -> Any:
        values = (*args, *keywords.values())

        def make() -> Any:
            result = transform(*args, **keywords)
            is_new = not any(result is value for value in values)
            if is_new and isinstance(result, Derived) and result.origin is None:
                result.origin = _Call(cached, args, keywords)
                result.sources = values
            return result

        key = Key((Same(transform), *keywords, _identity(values)), *values)
        return (_of_ours if _is_ours(values) else _of_theirs).get(key, make)

    return cast(F, cached)
