"""The model of a local-field factor: the factor, and all that `warm.rpa` makes of it."""

import functools
from typing import Any, cast

from jaxgas._core.declaration import Model
from jaxgas._core.door import as_model
from jaxgas._core.function import Function
from jaxgas.warm import rpa


def _with_factor(f: Function, G: Function) -> Function:
    """A function of `rpa` with G for its local field, and so with G's parameters and domain.

    It has no spin channels, for those would need G−.
    """
    source, factor = as_model(f), as_model(G)
    fixed = {"local_field": G, "params": None}
    parameters = [p for p in source.signature.parameters.values() if p.name not in (*fixed, "spin")]
    parameters += [p for p in factor.signature.parameters.values() if p.name == "params"]
    options = {p.name: p.default for p in parameters if p.name not in source.inputs}
    return source.replace(
        kernel=functools.partial(source.kernel, **fixed),
        explain=functools.partial(cast(Function, source.explain), **fixed),
        domains={**source.domains, "zeta": factor.domains["zeta"]},
        limits={**source.limits, **factor.limits},
        signature=source.signature.replace(parameters=parameters),
        options=options,
        defaults=options,
        is_fixed=True,
    )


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
