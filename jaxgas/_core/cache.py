"""Keys that no two different functions share, and a cache that cannot grow without bound."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from jaxgas._core.snapshot import Same, snapshot, sources

T = TypeVar("T")
State = tuple[Hashable, bool]


class Key:
    """Values as they are now. A later change to anything that they reach gives another key.

    Attributes:
        traced: whether they reach a tracer, which no cache may keep.
    """

    __slots__ = ("_hash", "_states", "traced")

    def __init__(self, *values: Any) -> None:
        self._hold(tuple(map(_state, values)))

    def _hold(self, states: tuple[State, ...]) -> None:
        self._states, self._hash = states, hash(states)
        self.traced: bool = any(traced for _, traced in states)

    def __add__(self, other: "Key") -> "Key":
        if not other._states:
            return self
        both = Key()
        both._hold(self._states + other._states)
        return both

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and self._states == other._states


class Cache:
    """The results last asked for, up to `size` of them."""

    def __init__(self, size: int = 32) -> None:
        self._size, self._lock = size, threading.RLock()
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave for this key, if that is still held, or else what it gives now."""
        if isinstance(key, Key) and key.traced:
            return make()
        if (found := self.find(key)) is not None:
            return found
        made = make()
        with self._lock:
            made = self._entries.setdefault(key, made)
            if len(self._entries) > self._size:
                self._entries.popitem(last=False)
        return made

    def find(self, key: Hashable) -> Any:
        """The entry, or None."""
        with self._lock:
            if (found := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return found


_before_tracing = Cache()


def _state(value: Any) -> State:
    if not callable(value):
        return snapshot(value)
    if (made_from := sources(value)) is not None:
        inner = Key(*made_from)
        return (Same(value), inner), inner.traced
    state = snapshot(value)
    return _before_tracing.find(state) or state


def watched(f: Callable[..., T]) -> Callable[..., T]:
    """`f`, such that what it changes itself, a count of its calls say, leaves its key as it is."""
    parts = [f, f.func] if isinstance(f, functools.partial) else [f]

    def call(*args: Any, **kwargs: Any) -> T:
        before = [(part, snapshot(part), _state(part)) for part in parts]
        result = f(*args, **kwargs)
        for part, old, original in before:
            if not original[1] and (new := snapshot(part)) != old:
                _before_tracing.get(new, lambda: original)  # noqa: B023
        return result

    return call
