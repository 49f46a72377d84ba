"""Two ways to take readings: under a trace, one by one, or in compiled programs, all together."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._compile import compile
from jaxgas._core.threads import side_by_side
from jaxgas.batch._streamline import merged
from jaxgas.constraints._readings import NotApplicable, Reading, Refusal, State, is_formula, read
from jaxgas.numerics import Numeric

Sampler = Callable[[str, Reading, State], Numeric]
"""Takes a reading of the function named, at broadcast states. Its vector is the last axis."""

_Row = tuple[float, ...]
_Readings = tuple[tuple[str, Reading], ...]
_OF_PAIRS = ("g", "gc", "g_bar", "gc_bar", "structure_factor")


class _Program(NamedTuple):
    """Two ordered sets: what it reads, and at which states."""

    readings: dict[tuple[str, Reading], None]
    rows: dict[_Row, None]


def _rows(states: State) -> tuple[list[_Row], tuple[int, ...]]:
    table = np.stack(np.broadcast_arrays(*states), -1).astype(float)
    return list(map(tuple, table.reshape(-1, len(states)).tolist())), table.shape[:-1]


def _unless_refused(found: Numeric) -> Numeric:
    if isinstance(found, Refusal):
        raise NotApplicable(found.reason)
    return found


def traced(model: Resolved, params: Any) -> Sampler:
    """Each reading at its own states alone: a NaN that no condition uses would spoil gradients."""
    taken: dict[Any, Array | Refusal] = {}

    def sample(name: str, reading: Reading, states: State) -> Array:
        rows, shape = _rows(states)
        if (key := (name, reading, *rows)) not in taken:
            one = jax.checkpoint(lambda row: read(model, [(name, reading)], params, State(*row))[0])
            taken[key] = jax.lax.map(one, jnp.asarray(rows))
        return _unless_refused(taken[key]).reshape(*shape, -1)

    return sample


class Plan:
    """A sampler that only notes what is asked of it, and then takes it all in a few programs.

    A program takes one state a call, so no grid needs more memory or another compilation. The
    readings of a slow g and S share their work in one program, but for that with a slope in rs. A
    formula has one for each spin channel. They compile side by side.
    """

    def __init__(self, model: Resolved) -> None:
        self._model = model
        self._programs: dict[tuple[str, ...], _Program] = defaultdict(lambda: _Program({}, {}))

    def __call__(self, name: str, reading: Reading, states: State) -> np.ndarray:
        rows, shape = _rows(states)
        slow = ("",) if name in _OF_PAIRS and reading.method != "on_top" else (name,)
        program = self._programs[(name, reading.spin) if is_formula(self._model, name) else slow]
        program.readings[name, reading] = None
        program.rows.update(dict.fromkeys(rows))
        return np.ones((*shape, 4))  # no condition picks out a later entry

    def carry_out(self, params: Any) -> Sampler:
        """A sampler that looks the readings up, as NumPy arrays in float64."""
        taken: dict[tuple[str, Reading, _Row], np.ndarray | Refusal] = {}

        def take(readings: _Readings, rows: list[_Row], quick: bool) -> Iterable[None]:
            like = (params, np.zeros(len(State._fields)))
            tuning = "quick" if quick else "brisk"
            program = compile(_read, self._model, readings, tuning=tuning).specialize(*like)
            for row in rows:
                for (name, reading), vector in zip(
                    readings, program(params, np.array(row)), strict=True
                ):
                    taken[name, reading, row] = jax.tree.map(np.array, vector)
                yield

        tasks = []
        for readings, rows in self._programs.values():
            quick = is_formula(self._model, next(iter(readings))[0])
            threads = 1 if quick else 2
            tasks += [take((*readings,), [*rows][i::threads], quick) for i in range(threads)]
        with jax.enable_x64(True):
            side_by_side(tasks)

        def sample(name: str, reading: Reading, states: State) -> np.ndarray:
            rows, shape = _rows(states)
            found = [_unless_refused(taken[name, reading, row]) for row in rows]
            return np.array(found).reshape(*shape, -1)

        return sample


_log = logging.getLogger("jaxgas")
_tracing = threading.RLock()


def _read(model: Resolved, readings: _Readings, params: Any, row: Array) -> list[Array | Refusal]:
    def take(params: Any, row: Array) -> list[Array | Refusal]:
        return read(model, readings, params, State(*row))

    with _tracing:  # in turn, so that one program compiles while Python traces the next
        if not is_formula(model, readings[0][0]):  # XLA would repeat a solve for each reading
            try:
                return merged(take, params, row)
            except Exception as error:  # which the plain way may raise again
                _log.info("the checks take the plain path, since the rewriting failed: %r", error)
        return take(params, row)
