"""Nothing is dropped in silence: a changed option changes the result, is refused, or warns."""

import inspect
import warnings
from functools import partial
from types import ModuleType

import jaxgas


def public_functions(module=jaxgas, prefix=""):
    for name in module.__all__:
        thing = getattr(module, name)
        if isinstance(thing, ModuleType):
            yield from public_functions(thing, f"{prefix}{name}.")
        elif callable(thing) and not inspect.isclass(thing):
            yield prefix + name, thing


def outcome(call):
    """What a user sees: the result or the refusal, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call()
        except (TypeError, ValueError) as error:
            result = error
    return result, {str(w.message) for w in caught if w.category is jaxgas.JaxgasWarning}


def find_ignored(call, changes):
    """Of pairs of an option and a value, the options of which `call` shows no sign."""
    usual = outcome(call)
    assert not isinstance(usual[0], Exception), usual[0]
    return {n for n, value in changes if outcome(partial(call, **{n: value})) == usual}
