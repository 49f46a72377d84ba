"""Let a function of another library answer more calls, and stay the object that it was.

Putting a wrapper in its place would strand every reference taken earlier: that would miss the new
answers, and could no longer be pickled, since pickle looks a function up by name. So the function
keeps its identity, signature, attributes and any cache around it, and only its body is exchanged.
"""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

Function = Callable[..., Any]


def _body(*args: Any, _jaxgas_handler: Function, **kwargs: Any) -> Any:
    return _jaxgas_handler(*args, **kwargs)  # it runs with another module's globals, so uses none


def _is_intercepted(f: Any) -> bool:
    return getattr(f, "__code__", None) is _body.__code__


def intercept(owner: Any, name: str, handler: Function) -> None:
    """From now on `owner.name(...)` is `handler(original, ...)`. A second time changes nothing."""
    outer = vars(owner)[name]
    f = inspect.unwrap(outer, stop=_is_intercepted)
    if _is_intercepted(f):
        return
    if isinstance(f, FunctionType) and f.__closure__ is None:
        original = FunctionType(f.__code__, f.__globals__, f.__name__, f.__defaults__)
        original.__kwdefaults__, original.__qualname__ = f.__kwdefaults__, f.__qualname__
    else:  # a user's replacement, say, whose body cannot be exchanged
        original, f = outer, functools.wraps(outer)(FunctionType(_body.__code__, {}))
        setattr(owner, name, f)
    vars(f).update(__signature__=inspect.signature(original), __wrapped__=original)
    f.__kwdefaults__ = {
        **(f.__kwdefaults__ or {}),
        "_jaxgas_handler": functools.partial(handler, original),
    }
    f.__code__ = _body.__code__
