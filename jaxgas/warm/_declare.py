"""The model of a local-field factor: the factor, and all that `warm.rpa` makes of it."""

import functools
import inspect
from typing import Any, cast

from jaxgas._core.declaration import Model
from jaxgas._core.model import Function, kernel, model
from jaxgas._core.transform import traits_of
from jaxgas.warm import rpa


def _with_factor(f: Function, G: Function) -> Function:
    """A function of `rpa` with G for its local field, and so with G's parameters and domain.

    It has no spin channels, for those would need G−.
    """
    source, factor, signature = traits_of(f), traits_of(G), inspect.signature(f)
    fixed = {"local_field": G, "params": None}
    arguments = [a for a in signature.parameters.values() if a.name not in (*fixed, "spin")]
    arguments += [a for a in inspect.signature(G).parameters.values() if a.name == "params"]

    def bound(*coordinates: Any, **options: Any) -> Any:
        return kernel(f)(*coordinates, **(fixed | options))

    bound.__name__ = f.__name__
    vars(bound)["__signature__"] = signature.replace(parameters=arguments)
    domains: Any = {**source.domains, "zeta": factor.domains["zeta"], **factor.limits}
    explain = functools.partial(cast(Function, source.explain), **fixed)
    return model(block=source.block, explain=explain, terms=source.terms, **domains)(bound)


def declare(G: Function, **fields: Any) -> Model:
    undefined = {**rpa.MODEL.undefined, **fields.pop("undefined", {})}
    made = {n: _with_factor(f, G) for n, f in rpa.MODEL.functions.items() if n not in undefined}
    main: Any = {n: made.pop(n, None) for n in ("g", "structure_factor", "free_energy")}
    return Model(
        quantities={"G_plus": G, **made},
        units=rpa.MODEL.units,
        undefined=undefined,
        **main,
        **fields,
    )
