"""Why a result with a local-field factor is NaN. Each function raises the reason it finds."""

from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.arguments import name_of
from jaxgas._core.function import Function
from jaxgas.numerics.blocks import pointwise
from jaxgas.rpa._field import CHANNELS
from jaxgas.rpa._tail import Tail, tail_of
from jaxgas.rpa._theory import Dielectric, responses

_WAVES = np.concatenate([np.geomspace(1e-4, 0.1, 13), np.arange(11, 600) / 100, 2 ** np.r_[3:18]])
_FREQUENCIES = np.concatenate([[0], np.geomspace(1e-3, 1e4, 29)])


def _first_failure(
    theory: Dielectric, channel: str, points: list[np.ndarray]
) -> tuple[list[np.float64], bool] | None:
    """The (k, frequency, rs, ζ) at which ε is not positive, and whether G is a number there."""

    def dielectric(q: Array, y: Array, rs: Array, zeta: Array) -> Array:
        return 1 + theory.potential(q, y[None], rs, zeta, channel)[0] * responses(q, y, zeta)[0]

    found = np.asarray(jax.jit(partial(pointwise, dielectric))(points))
    if (found > 0).all():
        return None
    worst = np.unravel_index(found.argmin(), found.shape)  # a NaN comes first
    return [np.broadcast_to(p, found.shape)[worst] for p in points], found[worst] <= 0


def _check_channel(theory: Dielectric, channel: str, points: list[np.ndarray]) -> None:
    if not (failure := _first_failure(theory, channel, points)):
        return
    (k, frequency, rs, zeta), unstable = failure
    name = name_of(theory.local_field)
    if unstable:
        raise ValueError(
            f"rs = {rs:g} is out of domain: there {name} makes the gas unstable to a {channel} "
            f"wave (at k = {k:.3g} its response has passed through a pole)"
        )
    where = f"k = {k:.3g}, frequency = {frequency:.3g}, rs = {rs:g}, zeta = {zeta:g}"
    try:
        theory.G(k, frequency, rs, zeta, channel)
    except ValueError as error:
        raise ValueError(f"{name} is needed at {where}, but: {error}") from None
    raise ValueError(f"the local field {name} is NaN at {where}")


def _extremes(rs: np.ndarray, zeta: np.ndarray) -> list[np.ndarray]:
    """The pairs of rs and ζ at which either is least or greatest."""
    rs, zeta = (np.ravel(a).astype(float) for a in np.broadcast_arrays(rs, zeta))
    finite = np.where(np.isfinite(rs), rs, 1)
    chosen = np.unique([finite.argmin(), finite.argmax(), zeta.argmin(), zeta.argmax()])
    return [finite[chosen], zeta[chosen]]


def _check_tail(theory: Dielectric, spin: str, x: Any, densities: list[np.ndarray]) -> None:
    def tail(rs: Array, zeta: Array) -> Tail:
        return tail_of(lambda q: theory.correlation(q, zeta, spin)(rs), rs.dtype)

    _, slow, square = jax.jit(jax.vmap(tail))(*densities)
    name = name_of(theory.local_field)
    if (slow & ~square).any():
        raise ValueError(f"g needs a G that ends as a constant or as k², and {name} does neither")
    if slow.any() and not np.all(x):
        raise ValueError(
            f"x = 0 is out of domain: {name} grows as k², so g diverges as 1/x and has no on-top "
            "value"
        )


def explain(
    rs: np.ndarray, zeta: np.ndarray, local_field: Function | None, params: Any, **more: Any
) -> None:
    """For an integral over frequencies and wave vectors."""
    if local_field is None:
        return
    theory, spin = Dielectric(local_field=local_field, params=params), more.get("spin")
    both = spin in free_gas.CHANNELS and theory.has_channels
    if both and zeta.any():
        raise ValueError("zeta must be 0 for a spin channel: G+ and G− do not give those of ζ ≠ 0")
    densities = _extremes(rs, zeta)
    for channel in CHANNELS[: 1 + both]:
        _check_channel(theory, channel, [_WAVES[:, None, None], _FREQUENCIES[:, None], *densities])
    if "x" in more:
        _check_tail(theory, more["spin"], more["x"], densities)
    if np.all(np.abs(zeta) < 1):  # an empty spin has NaNs of its own
        raise ValueError(
            f"this is undefined with the local field {name_of(local_field)}: either it is a "
            "derivative in ζ, which a factor of the unpolarised gas does not give, or it needs the "
            "factor at some other rs, where that is NaN or unstable"
        )


explain_hole = partial(explain, x=0)  # with no x, it is an expansion about x = 0


def explain_response(
    channel: str, local_field: Function | None, params: Any, **coordinates: np.ndarray
) -> None:
    """For a function of (k, frequency, rs, ζ), which depends on the factor at that point alone."""
    k, *rest = (coordinates[name].astype(float) for name in ("k", "frequency", "rs", "zeta"))
    theory = Dielectric(local_field=local_field, params=params)
    _check_channel(theory, channel, [np.maximum(k, 1e-8), *rest])
