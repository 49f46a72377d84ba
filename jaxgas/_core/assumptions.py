"""What jaxgas assumes of a bare function. It says so once for each call that a user makes."""

import contextlib
import contextvars
import dataclasses
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, cast

from jaxgas._core.errors import JaxgasWarning

F = TypeVar("F", bound=Callable[..., Any])

_MEANINGS = {
    "x": "x = kF r, which is no distance in bohr",
    "k": "k = q/kF",
    "frequency": "the imaginary frequency over EF",
    "rs": "rs",
    "zeta": "the spin polarisation zeta",
    "tau": "the kinetic energy density tau",
}
_GASES = {
    "mu": "makes the interaction erf(μr)/r",
    "theta": "is T/EF of a warm gas, whose energy is a free energy and holds exchange",
    "interaction": "replaces 1/r",
}


@dataclasses.dataclass
class Assumptions:
    """Those about one function.

    Attributes:
        coordinates: what its positional arguments were taken for, in their order.
        renamed: the arguments of other names, with the coordinate that each was taken for.
        unfilled: arguments that look like inputs, but keep their defaults.
        gas: for each `mu`, `theta` or `interaction` in doubt, whether it describes the gas.
    """

    name: str
    coordinates: tuple[str, ...] = ()
    renamed: Mapping[str, str] = dataclasses.field(default_factory=dict)
    unfilled: tuple[str, ...] = ()
    gas: Mapping[str, bool] = dataclasses.field(default_factory=dict)

    def __str__(self) -> str:
        clauses = [f"`{name}` is {_MEANINGS.get(c, c)}" for name, c in self.renamed.items()]
        clauses += [f"`{name}` is an option, and keeps its default" for name in self.unfilled]
        clauses += [
            f"`{name}` {_GASES[name] if holds else 'is a constant, and does not describe the gas'}"
            for name, holds in self.gas.items()
        ]
        settings = []
        if self.renamed or self.unfilled:
            settings.append(f"coordinates={self.coordinates}")
        if self.gas.keys() - {"interaction"}:
            settings.append(f"gas={tuple(n for n in ('mu', 'theta') if self.gas.get(n))}")
        return (
            f"jaxgas assumes of {self.name} that {'; and that '.join(clauses)}. If that is right, "
            f"declare it with @jaxgas.formula({', '.join(settings)}); if not, declare what it is"
        )


_pending = contextvars.ContextVar[dict[str, Assumptions] | None]("assumptions", default=None)


def note(assumed: Assumptions) -> None:
    """Keep these for the end of the user's call. The last word on an argument holds."""
    if not (assumed.renamed or assumed.unfilled or assumed.gas):
        return
    with reporting():
        pending = cast(dict[str, Assumptions], _pending.get())
        earlier = pending.get(assumed.name, assumed)
        pending[assumed.name] = Assumptions(
            assumed.name,
            assumed.coordinates or earlier.coordinates,
            {**earlier.renamed, **assumed.renamed},
            assumed.unfilled or earlier.unfilled,
            {**earlier.gas, **assumed.gas},
        )


@contextlib.contextmanager
def reporting() -> Iterator[None]:
    """At the end of the outermost such block, warn once for each function; or add to its error."""
    if _pending.get() is not None:
        yield
        return
    pending: dict[str, Assumptions] = {}
    token = _pending.set(pending)
    try:
        yield
    except Exception as error:
        for assumed in pending.values():
            error.add_note(str(assumed))
        raise
    finally:
        _pending.reset(token)
    for assumed in pending.values():
        warnings.warn(str(assumed), JaxgasWarning, stacklevel=4)


def reports_assumptions(f: F) -> F:
    """Decorate a public function that takes a user's function."""

    @functools.wraps(f)
    def function(*args: Any, **kwargs: Any) -> Any:
        with reporting():
            return f(*args, **kwargs)

    return cast(F, function)
