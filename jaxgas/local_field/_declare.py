"""What the factors share: their calling convention, and all that `rpa` makes of each."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, cast

from jax import Array
from jax.tree_util import Partial

from jaxgas import rpa
from jaxgas._core.declaration import Model
from jaxgas._core.domain import UNPOLARIZED
from jaxgas._core.door import as_model
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.function import F, Function
from jaxgas._core.params import public_name
from jaxgas.numerics.ends import known_to_order
from jaxgas.rpa._field import CHANNELS
from jaxgas.rpa._response import UNITS, spin_susceptibility

NO_ON_TOP = {"g": "G grows as k², so g diverges as 1/x; rpa.g gives it for x > 0"}


def factor(*channels: str, **traits: Any) -> Callable[[F], F]:
    """`formula` for a factor of the unpolarised gas that has these channels."""

    def decorate(G: F) -> F:
        params = inspect.signature(G).parameters.get("params")

        @functools.wraps(G)
        def checked(k: Array, frequency: Array, rs: Array, zeta: Array, **options: Any) -> Array:
            check_choice("channel", channel := options.get("channel", "density"), CHANNELS)
            if channel not in channels:
                raise ValueError(
                    f"{G.__name__} has no {channel} channel: it is a model of G+ alone"
                )
            if params and not isinstance(given := options["params"], kind := type(params.default)):
                raise TypeError(
                    f"params must be {public_name(kind)}; got {public_name(type(given))}"
                )
            return G(k, frequency, rs, zeta, **options) + known_to_order(zeta, 1)

        return cast(F, formula(checked, zeta=UNPOLARIZED, **traits))

    return decorate


def _with_factor(f: Function, G: Function) -> Function:
    """A function of `rpa` with G for its local field, and G's options in place of that option."""
    source, factor = as_model(f), as_model(G)
    own = {name: value for name, value in factor.defaults.items() if name != "channel"}
    kept = {n: value for n, value in source.defaults.items() if n not in ("local_field", "params")}

    def passing_G(target: Function) -> Function:
        def call(*values: Any, **options: Any) -> Any:
            field = Partial(G, **{name: options.pop(name) for name in own})
            return target(*values, local_field=field, params=None, **options)

        return call

    parameters = {**source.signature.parameters, **{n: factor.signature.parameters[n] for n in own}}
    chosen = [parameters[name] for name in (*source.inputs, *kept, *own)]
    return source.replace(
        kernel=passing_G(source.kernel),
        explain=passing_G(cast(Function, source.explain)),
        domains={**source.domains, "zeta": UNPOLARIZED},
        signature=source.signature.replace(parameters=chosen),
        options=kept | own,
        defaults=kept | own,
        is_fixed=True,
    )


def declare(
    G: Function,
    *,
    spin: bool = False,
    further: Mapping[str, Function] | None = None,
    undefined: Mapping[str, str] = NO_ON_TOP,
    **fields: Any,
) -> Model:
    """The model of a factor, which has a G− if `spin`."""
    quantities: dict[str, Function] = {"G_plus": functools.partial(G, channel="density")}
    if spin:
        quantities["G_minus"] = functools.partial(G, channel="spin")
    for f in (rpa.chi, rpa.fxc, *(rpa.chi_spin, spin_susceptibility) * spin):
        quantities[f.__name__] = _with_factor(f, G)
    return Model(
        g=None if "g" in undefined else _with_factor(rpa.g, G),
        structure_factor=_with_factor(rpa.structure_factor, G),
        correlation_energy=_with_factor(rpa.correlation_energy, G),
        quantities={**quantities, **(further or {})},
        units={name: unit for name, unit in UNITS.items() if name in quantities},
        undefined={"low_density": "the factor does not reach so low a density", **undefined},
        **fields,
    )
