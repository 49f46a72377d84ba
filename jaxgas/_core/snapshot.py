"""The state that a value can reach, in a form that can be hashed and compared.

A function reaches its closure, its defaults and the globals that it reads; a method its object;
an object its attributes and its class. The walk stops at other libraries' modules and classes,
and at those of their objects that are neither callable nor plain records.
"""

import collections
import dis
import functools
import hashlib
import site
import sys
import sysconfig
from collections.abc import Hashable, Iterable, Iterator
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import jax
import numpy as np

_LIBRARIES = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
_EXACT = frozenset({type(None), bool, int, str, bytes})
_HOOKS = ("__call__", "__getattr__", "__getitem__")
_CONTAINERS = (tuple, list, set, frozenset, collections.deque)


class Same:
    """Equal only for the very same object, which it keeps alive, so that no other takes its id."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.value is self.value


class Transparent:
    """A function object that depends on nothing but its `sources`."""

    sources: tuple[Any, ...] = ()


def sources(f: Any) -> tuple[Any, ...] | None:
    """What one of our functions was made from; None for any other value."""
    if isinstance(f, Transparent):
        return f.sources
    # A wrapper may have copied a model's traits, so they name their owner.
    return () if type(f) is FunctionType and vars(f).get("_traits", [None])[0] is f else None


def snapshot(root: Any) -> tuple[tuple[Hashable, ...], bool]:
    """A token for everything that `root` reaches, and whether a tracer is among it."""
    tokens: list[Any] = []
    seen: dict[Same, int] = {}
    pending, traced = [root], False
    while pending:
        value = pending.pop()
        kind = type(value)
        if kind in _EXACT:
            tokens += kind, value
        elif kind in (float, complex):
            tokens += kind, repr(value)  # tells -0.0 from 0.0, and makes NaN equal itself
        elif (same := Same(value)) in seen:
            tokens.append(seen[same])
        else:
            seen[same] = len(seen)
            token, parts = _open(value)
            tokens += token, len(parts)
            pending += parts
            traced |= isinstance(value, jax.core.Tracer)
    return tuple(tokens), traced


def _open(value: Any) -> tuple[Any, list[Any]]:
    """What a value is, and the values that it holds."""
    kind = type(value)
    if kind is tuple or kind is list:
        return kind, list(value)
    if isinstance(value, jax.Array):
        return Same(value), []
    if isinstance(value, np.ndarray | np.generic):
        return (kind, value.dtype, value.shape, hashlib.blake2b(value.tobytes()).digest()), []
    if isinstance(value, dict | MappingProxyType):
        return kind, [*value, *value.values(), *_attributes(value)]
    if isinstance(value, _CONTAINERS):
        return kind, [*value, *_attributes(value)]
    if isinstance(value, functools.partial):
        return kind, [value.func, value.args, value.keywords, *_attributes(value)]
    if isinstance(value, MethodType):
        return kind, [value.__func__, value.__self__, *_attributes(value.__self__)]
    if (made_from := sources(value)) is not None:
        return Same(value), list(made_from)
    if isinstance(value, FunctionType):
        return Same(value), list(_reached_by(value))
    if isinstance(value, type):
        members = {} if _is_library(value.__module__) else vars(value)
        own = [m for name, m in members.items() if not name.startswith("__") or name in _HOOKS]
        return Same(value), [*own, *value.__bases__] if members else []
    if isinstance(value, property):
        return kind, [value.fget]
    if isinstance(value, staticmethod | classmethod):
        return kind, [value.__func__]
    return _open_object(value)


def _open_object(value: Any) -> tuple[Any, list[Any]]:
    kind: Any = type(value)
    compares = kind.__eq__ is not object.__eq__
    try:
        token: Any = (kind, hash(value), value) if compares else Same(value)
        is_record = False
    except TypeError:
        token, is_record = Same(value), True
    opened = is_record or callable(value) or not _is_library(kind.__module__)
    return token, _attributes(value) if opened else []


def _attributes(value: Any) -> list[Any]:
    """The attributes of an object with their names, and its class."""
    kind = type(value)
    if kind is dict or isinstance(value, type):
        return []
    state: Any = object.__getstate__(value)  # the dictionary, or that and the slots
    tables = state if isinstance(state, tuple) else [state]
    return [kind, *(part for table in tables if table for item in table.items() for part in item)]


def _reached_by(f: FunctionType) -> Iterator[Any]:
    yield from (f.__code__, f.__defaults__, f.__kwdefaults__, vars(f))
    found = list(_contents(f.__closure__ or ()))
    if not _is_library(f.__globals__.get("__name__")):
        read, named = _names(f.__code__)
        found += [f.__globals__[name] for name in read if name in f.__globals__]
        for value in found:  # the list grows, for settings such as package.config.a
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                members = (vars(value)[name] for name in named if name in vars(value))
                found += [m for m in members if not any(m is old for old in found)]
    yield from found


def _contents(cells: Iterable[Any]) -> Iterator[Any]:
    for cell in cells:
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None


@functools.lru_cache(1024)
def _names(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals that some code reads, and every name in it, inner functions included."""
    read = tuple(i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return sum((part[0] for part in inner), read), sum((part[1] for part in inner), code.co_names)


def _is_library(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    if package == "jaxgas" or package in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package != "__main__" and file.startswith(_LIBRARIES)
