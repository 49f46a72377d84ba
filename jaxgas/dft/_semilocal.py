"""The derivatives of a functional of ρ, σ and τ, in libxc's layout."""

import functools
import itertools
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._compile import stage
from jaxgas._core import domain
from jaxgas._core.arguments import SEMILOCAL, name_of, read_parameters
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.door import find_coordinates
from jaxgas._core.errors import check_choice
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.ingredients import open_coulomb_energy
from jaxgas._core.options import Options
from jaxgas.batch._engine import over_points
from jaxgas.dft._inputs import (
    DENSITY_THRESHOLD,
    check_range,
    choose_gases,
    open_energy,
    open_model,
    rows,
)
from jaxgas.dft._layout import KINDS, Entry, blocks, kinds_of
from jaxgas.dft._temperature import at_temperature, reduced
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import only_if, power

_FLOAT32_THRESHOLD = 1e-9  # below it, second derivatives in σ pass the largest float32


def part_of(f: ModelFunction, options: Mapping[str, Any]) -> str | None:
    """Return which `part` it is; None for a functional that is all of xc, and cannot be parted."""
    return options.get("part", f.options["part"]) if "part" in f.options else None


def _energy(f: ModelFunction, options: Options, arrays: list[Array], point: Any, warm: Any) -> Any:
    """The energy per electron, from the rows of ρ, σ and τ, and perhaps a temperature."""
    keywords = options.join(arrays)
    if warm:
        kF = power(3 * jnp.pi**2 * (point[0] + point[1]), 1 / 3)
        keywords["theta"] = reduced(warm[0], ALPHA / kF)
    return f.kernel(*point, **keywords)


def _within(x: Array, low: Numeric, high: Numeric = None) -> Array:
    """The nearest value within the bounds, with the slope of x."""
    inside = jnp.where(x < low, low, x if high is None else jnp.where(x > high, high, x))
    return jax.lax.stop_gradient(inside) + (x - jax.lax.stop_gradient(x))


def _possible(n: Array, point: Sequence[Array]) -> list[Array]:
    """The nearest point that orbitals can give, a rounding error clear of nσ = 0 and of σ = 0."""
    eps, tiny = jnp.finfo(n.dtype).eps, jnp.finfo(n.dtype).tiny
    rho = [_within(spin, eps * n) for spin in point[:2]]
    least = [(eps * spin) ** 2 + tiny for spin in rho]
    tau = [_within(t, eps**2 / 8 * spin) for t, spin in zip(point[5:], rho, strict=False)]
    most = [8 * spin * t + tiny for spin, t in zip(rho, tau, strict=False)]
    uu, dd = (_within(*ends) for ends in itertools.zip_longest(point[2:5:2], least, most))
    cross = (1 / 2 - eps) * (uu + dd)
    return [*rho, uu, _within(point[3], -cross, cross), dd, *tau]


def _slopes(energy: Function, point: list[Array], deriv: int) -> dict[Entry, Array]:
    """The energy per electron, and the derivatives of n times it. `energy` gives both."""
    if deriv == 0:
        return {(): energy(point)[1]}
    if deriv == 1:
        slopes, value = jax.grad(energy, has_aux=True)(point)
        return {(): value} | {(i,): slope for i, slope in enumerate(slopes)}

    def along(step: Array) -> tuple[Any, Any]:
        return jax.jvp(lambda at: _slopes(energy, at, deriv - 1), (point,), (list(step),))

    lower, higher = jax.vmap(along, out_axes=(None, 0))(jnp.eye(len(point), dtype=point[0].dtype))
    last = (entry for entry in lower if len(entry) == deriv - 1)
    return lower | {(*e, i): higher[e][i] for e in last for i in range(e[-1], len(point))}


def _unpolarized(totals: Sequence[Array]) -> list[Array]:
    n, sigma, *tau = totals
    return [n / 2] * 2 + [sigma / 4] * 3 + [t / 2 for t in tau] * 2


def _at_point(
    deriv: int, kinds: tuple[str, ...], energy: Function, *values: Array
) -> dict[str, list[Array]]:
    given, warm, polarized = values[: len(kinds)], values[len(kinds) :], kinds.count("rho") == 2
    point = list(given) if polarized else _unpolarized(given)
    threshold = DENSITY_THRESHOLD if point[0].dtype == jnp.float64 else _FLOAT32_THRESHOLD
    point[:2] = [jnp.where(spin <= threshold / 2, _within(spin, 0, 0), spin) for spin in point[:2]]
    n = point[0] + point[1]
    vacuum = n <= threshold
    point = [jnp.where(vacuum, 1, x) for x in point]
    near = _possible(jnp.where(vacuum, 2, n), point)
    if not polarized:
        near = [near[0] + near[1], near[2] + 2 * near[3] + near[4], *(2 * t for t in near[5:6])]

    def per_volume(at: list[Array]) -> tuple[Array, Array]:
        at = at if polarized else _unpolarized(at)
        value = energy(at, warm)
        return (at[0] + at[1]) * value, value

    found = _slopes(per_volume, near, deriv)
    empty = [spin <= 2 * jnp.finfo(n.dtype).eps * n for spin in point[:2]]
    sloped = point[2] + 2 * point[3] + point[4] > 0

    def shown(entry: Entry) -> Array:
        """Where there is a gradient, or one is added, the slope in an empty spin is infinite."""
        steep = {kinds[i] for i in entry} >= {"rho", "sigma"}
        lost = [
            empty[spin] & (sloped | steep | (entry.count(spin) > 1))
            for spin in ({0, 1} & {*entry} if polarized else ())
        ]
        value = jnp.where(functools.reduce(operator.or_, lost, vacuum), 0, found[entry])
        return value if entry else only_if(n < jnp.inf, value)

    return {name: list(map(shown, entries)) for name, entries in blocks(kinds, deriv).items()}


def _columns(results: Mapping[str, list[Array]]) -> dict[str, Array]:
    return {name: jnp.stack(row, -1) if len(row) > 1 else row[0] for name, row in results.items()}


def _checked(f: ModelFunction, rho: Numeric, sigma: Numeric, tau: Numeric) -> list[Numeric]:
    """The arrays that `f` takes, once their shapes agree."""
    if tau is None and f.takes_tau:
        (argument,) = (name for name, coordinate in f.inputs.items() if coordinate == "tau")
        if f.signature.parameters[argument].default is not None:
            raise TypeError(f"{f.name} needs tau")
    given = (rho, sigma, tau) if f.takes_tau and tau is not None else (rho, sigma)
    arrays = list(map(domain.as_numbers, KINDS, given))
    shapes, count = [array.shape for array in arrays], arrays[0].shape[-1:]
    options = [count] * len(arrays), [(spins, *count) for spins in (2, 3, 2)[: len(arrays)]]
    if not count or shapes not in options:
        raise ValueError(
            "rho, sigma and tau must have the shapes (2, N), (3, N) and (2, N), or each (N,); "
            f"got {', '.join(map(str, shapes))}"
        )
    return arrays


@reports_assumptions
def derivatives(
    f: Function,
    rho: Numeric,
    sigma: Numeric,
    tau: Numeric = None,
    deriv: int = 1,
    *,
    temperature: Numeric = None,
    **options: Any,
) -> dict[str, Array]:
    """A semilocal functional and its derivatives up to `deriv` ≤ 3, with libxc's names and shapes.

    `f(rho, sigma)` or `f(rho, sigma, tau)` is the energy per electron at one point. The arrays
    have the shapes (2, N), (3, N) and (2, N), or are each (N,), the totals of a closed shell.
    "zk" is the energy per electron; "vrho", "v2rhosigma" and the like are derivatives of that per
    volume. With two spins the point comes first, as in (N, 2) and (N, 6). `options` go to `f`, and
    a functional of `theta` needs the `temperature` in hartree.

    As in libxc, an impossible point is first moved to the nearest with nσ, σσσ, τσ ≥ 0,
    σσσ ≤ 8 nσ τσ and |σ↑↓| ≤ (σ↑↑ + σ↓↓)/2, and the derivatives are those at that point. All is 0
    where the density is at most `DENSITY_THRESHOLD`, or 1e-9 in float32. Derivatives in the
    density of an empty spin are infinite unless σ = 0, and are then returned as 0.

    >>> from jaxgas import dft, semilocal
    >>> found = dft.derivatives(semilocal.pbe, [[0.3], [0.2]], [[0.2], [0.05], [0.1]], part="x")
    >>> print(f"{found['zk'][0]:.6f} {found['vsigma'][0, 0]:.6f}")
    -0.603538 -0.016015
    """
    check_choice("deriv", deriv, (0, 1, 2, 3))
    f, options = open_model(f, options)
    if find_coordinates(f) != SEMILOCAL:
        raise TypeError(
            f"expected a function of (rho, sigma) or (rho, sigma, tau); {name_of(f)} takes "
            f"({', '.join(read_parameters(f))}). For an energy of rs and zeta, use dft.evaluate"
        )
    f, options = open_energy(f, options, choose_gases(temperature))
    given, block = _checked(f, rho, sigma, tau), None
    dtype, polarized = domain.working_dtype([rho, sigma, tau]), given[0].ndim == 2
    if callable(ec := options.get("ec")):  # the gas that it is built on
        gas = open_coulomb_energy(ec)
        fast, _ = gas.choose_fastest({})
        if fast is not gas.unbind({})[0]:
            options["ec"] = gas = fast
        if polarized and not gas.polarized:
            raise ValueError(f"{name_of(ec)} is for zeta = 0: pass the totals, of shape (N,)")
        check_range(gas, given[0])
        block = gas.block
    options, warm = at_temperature(f, options, temperature, given[0].shape[-1:])
    f.signature.bind_partial(**options)  # which refuses an unknown one
    options = f.check_options(options)
    constants, arrays = Options.split(options, dtype)
    kinds, scalar = kinds_of(polarized, len(given) == 3), jax.ShapeDtypeStruct((), dtype)
    like = [scalar] * len(kinds_of(True, len(given) == 3)), (scalar,) * len(warm)
    energy = stage(_energy, f, constants, like=(arrays, *like)).given(arrays)
    values = [row for array in given for row in (rows(array) if polarized else [array])] + warm
    at_point = stage(_at_point, int(deriv), tuple(kinds)).given(energy)
    found = over_points(at_point, values, [dtype] * len(values), block, _columns)
    return {name: found[name] for name in blocks(kinds, deriv)}
