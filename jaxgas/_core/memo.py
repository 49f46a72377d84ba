"""A transform's results: made once for each of our functions, and pickled as the call."""

import functools
import pickle
from collections.abc import Mapping
from types import MethodType
from typing import Any, NamedTuple, cast

from jaxgas._compile.programs import is_ours
from jaxgas._core.model import Compiled, F, Function, own_traits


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


def _is_pure(value: Any) -> bool:
    """Whether it brings nothing of a user's into a kernel. A partial's keywords are options."""
    if isinstance(value, functools.partial) and (traits := own_traits(value.func)):
        return not (value.args or value.keywords.keys() & traits.domains) and _is_pure(value.func)
    return is_ours(value) or (isinstance(value, Compiled) and value.pure)


def _apply(transform: Function, /, *args: Any, **keywords: Any) -> Any:
    result, values = vars(transform)["__wrapped__"](*args, **keywords), (*args, *keywords.values())
    is_new = not any(result is value for value in values)
    if is_new and isinstance(result, Derived) and result.origin is None:
        result.origin, result.pure = _Call(transform, args, keywords), all(map(_is_pure, values))
        vars(result)["_is_ours"] = result if is_ours(values) else None
    return result


_remembered = functools.lru_cache(256, typed=True)(_apply)


def memoized(transform: F) -> F:
    """Return the same result for the same function of ours, so that it compiles once."""

    @functools.wraps(transform)
    def recorded(*args: Any, **keywords: Any) -> Any:
        apply = _remembered if is_ours((*args, *keywords.values())) else _apply
        return apply(recorded, *args, **keywords)

    return cast(F, recorded)
