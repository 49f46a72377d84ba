"""A model's values on the grids of a table. Each (rs, ζ) is one call, for a whole row of x or k."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxgas._compile import compile
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.options import Options
from jaxgas._core.threads import spread
from jaxgas._jax.modes import is_debugging
from jaxgas.batch._axes import Axis
from jaxgas.batch._table import Spline
from jaxgas.numerics.interpolation import chebyshev_nodes


class _Row(NamedTuple):
    """A state, and the positions of x or k in each piece: none for an energy."""

    rs: float
    zeta: float
    positions: tuple[float, ...]


def _between(intervals: int) -> np.ndarray:
    return chebyshev_nodes(2 * intervals)[1::2]


def _evaluate_row(
    f: ModelFunction, options: Options, radial: bool, point: dict[str, Array], arrays: list[Array]
) -> Array:
    """Unlike a direct call it has no blocks, each of which would repeat the solve."""
    at_point = f.at_point(options.join(arrays))
    first, *rest = (point[name] for name in f.domains)
    return jax.vmap(lambda r: at_point(r, *rest))(first) if radial else at_point(first, *rest)


class Samples:
    """Evaluates a model in float64, and never twice at one place."""

    def __init__(
        self, f: ModelFunction, options: Mapping[str, Any], axes: tuple[Axis, ...]
    ) -> None:
        self._f, self._options = f, options
        self._radial = axes[-1] if axes[-1].name in ("x", "k") else None
        constants, self._arrays = Options.split(options, np.dtype(np.float64))
        self._program = compile(_evaluate_row, f, constants, bool(self._radial), tuning="default")
        self._known: dict[_Row, np.ndarray] = {}
        self.axes = axes

    def on_grid(self, intervals: Sequence[int]) -> np.ndarray:
        """The values at the nodes, with an axis for each of the table's."""
        nodes = [chebyshev_nodes(count) for count in intervals]
        rows = self._rows(nodes)
        if self._is_even(rows):
            rows = [row._replace(zeta=abs(row.zeta)) for row in rows]
        shape = [axis.pieces * len(u) for axis, u in zip(self.axes, nodes, strict=True)]
        return self._values(rows).reshape(shape)

    def distance(self, spline: Spline, intervals: Sequence[int]) -> float:
        """The largest error at the samples so far, and at the centres of the cells between them.

        The centres are those of a chequerboard in rs and ζ, which has every |ζ| at every rs.
        """
        centres = [_between(count) for count in intervals]
        if self._radial:  # as many as there are nodes, for the same program
            centres[-1] = np.append(centres[-1], 1.0)
        rows = self._rows(centres)
        across = len({row.zeta for row in rows})
        self._values([r for i, r in enumerate(rows) if across == 1 or sum(divmod(i, across)) % 2])
        rows = [row for row in self._known if len(row.positions) == len(rows[0].positions)]
        points = jax.tree.map(lambda *parts: np.stack(parts), *map(self._point, rows))
        at_row = spline.at
        if radial := self._radial:
            at_row = jax.vmap(spline.at, ({"rs": None, "zeta": None, radial.name: 0},))
        found = jax.jit(jax.vmap(at_row))(points)
        return float(np.max(np.abs(np.asarray(found) - self._values(rows))))

    def closed_below(self, jump: float, intervals: int) -> bool:
        """Whether the model's value at a jump in rs is that of the lower side."""
        positions = tuple(chebyshev_nodes(intervals)) if self._radial else ()
        zeta = next((axis.edges[-1] for axis in self.axes if axis.name == "zeta"), 0.0)
        sides = np.nextafter(jump, [0, jump, np.inf])
        below, at, above = self._values([_Row(rs, zeta, positions) for rs in sides])
        return bool(np.abs(at - below).max() <= np.abs(at - above).max())

    def _rows(self, positions: Sequence[np.ndarray]) -> list[_Row]:
        states = {"zeta": np.zeros(1)}
        states |= {axis.name: axis.points(u) for axis, u in zip(self.axes, positions, strict=True)}
        zeta = states["zeta"]
        if np.allclose(zeta, -zeta[::-1], rtol=0, atol=1e-14):
            zeta = (zeta - zeta[::-1]) / 2
        if self.axes[-1].diameters and self._options.get("spin") in ("uu", "dd"):
            zeta = zeta * (1 - 2.0**-53)  # an empty spin's S is a step at k = 0: take the limit
        radial = tuple(positions[-1]) if self._radial else ()
        return [_Row(*state, radial) for state in itertools.product(states["rs"], zeta)]

    def _is_even(self, rows: list[_Row]) -> bool:
        """Whether ζ → −ζ changes nothing at one state. `distance` does not rely on the answer."""
        zetas = sorted({row.zeta for row in rows})
        if len(zetas) == 1 or zetas[0] != -zetas[-1]:
            return False
        probe = rows[len(rows) // 2]._replace(zeta=zetas[len(zetas) // 4])
        one, other = self._values([probe, probe._replace(zeta=-probe.zeta)])
        return bool(np.abs(one - other).max() <= 1e-9 * np.abs(one).max())

    def _point(self, row: _Row) -> dict[str, np.ndarray]:
        point = {"rs": np.asarray(row.rs), "zeta": np.asarray(row.zeta)}
        if self._radial:
            point[self._radial.name] = self._radial.points(np.array(row.positions), row.zeta)
        return point

    def _values(self, rows: Sequence[_Row]) -> np.ndarray:
        def start(row: _Row) -> Array:
            return program(self._point(row), self._arrays)

        def keep(row: _Row, result: Array) -> None:
            self._known[row] = self._finite(np.asarray(result), self._point(row))

        program: Function = self._program
        if not is_debugging():
            program = self._program.specialize(self._point(rows[0]), self._arrays)
        spread(start, keep, [*dict.fromkeys(r for r in rows if r not in self._known)])
        return np.stack([self._known[row] for row in rows])

    def _finite(self, values: np.ndarray, point: Mapping[str, np.ndarray]) -> np.ndarray:
        if np.shape(values) != max(part.shape for part in point.values()):
            raise TypeError(f"{self._f.name} must return one number for each point")
        if np.isfinite(values).all():
            return values
        first = np.isfinite(values).argmin()
        place = {n: np.broadcast_to(point[n], values.shape).flat[first] for n in self._f.domains}
        self._f.explain_nan(values, list(place.values()), self._options)
        where = ", ".join(f"{name} = {value:g}" for name, value in place.items())
        raise ValueError(
            f"{self._f.name} is {values.flat[first]} at {where}: narrow the table's ranges"
        )
