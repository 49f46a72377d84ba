"""Two ways to take readings: under a trace, one by one, or in compiled programs, all together."""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import _programs
from jaxgas._catalog import Resolved
from jaxgas.batch._streamline import merged
from jaxgas.constraints._readings import NotApplicable, Reading, Refusal, State, is_formula, read
from jaxgas.numerics import Numeric

Sampler = Callable[[str, Reading, State], Numeric]
"""Takes a reading of the function named, at broadcast states. Its vector is the last axis."""

_Row = tuple[float, ...]


class _Program(NamedTuple):
    """Two ordered sets: what it reads, and at which states."""

    readings: dict[Reading, None]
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
            one = jax.checkpoint(lambda row: read(model, name, (reading,), params, State(*row))[0])
            taken[key] = jax.lax.map(one, jnp.asarray(rows))
        return _unless_refused(taken[key]).reshape(*shape, -1)

    return sample


class Plan:
    """A sampler that only notes what is asked of it, and then takes it all in a few programs.

    A program takes one state a call, so no grid needs more memory or another compilation. The
    readings of a slow function are one program, in which they share their work. Those of a formula
    are one for each spin channel, so that they compile side by side.
    """

    def __init__(self, model: Resolved) -> None:
        self._model = model
        self._programs: dict[tuple[str, str], _Program] = defaultdict(lambda: _Program({}, {}))

    def __call__(self, name: str, reading: Reading, states: State) -> np.ndarray:
        rows, shape = _rows(states)
        program = self._programs[name, reading.spin if is_formula(self._model, name) else ""]
        program.readings[reading] = None
        program.rows.update(dict.fromkeys(rows))
        return np.ones((*shape, 4))  # no condition picks out a later entry

    def carry_out(self, params: Any) -> Sampler:
        """A sampler that looks the readings up, as NumPy arrays in float64."""
        taken: dict[tuple[str, Reading, _Row], np.ndarray | Refusal] = {}

        def take(name: str, readings: tuple[Reading, ...], rows: list[_Row]) -> Iterable[None]:
            like = (params, np.zeros(len(State._fields)))
            program = _programs.program(_read, (self._model, name, readings), like, quick=True)
            for row in rows:
                found = program(params, np.array(row))
                for reading, vector in zip(readings, found, strict=True):
                    taken[name, reading, row] = jax.tree.map(np.array, vector)
                yield

        tasks = []
        for (name, _), (readings, rows) in self._programs.items():
            threads = 1 if is_formula(self._model, name) else 2
            tasks += [take(name, (*readings,), [*rows][i::threads]) for i in range(threads)]
        _side_by_side(tasks)

        def sample(name: str, reading: Reading, states: State) -> np.ndarray:
            rows, shape = _rows(states)
            found = [_unless_refused(taken[name, reading, row]) for row in rows]
            return np.array(found).reshape(*shape, -1)

        return sample


_tracing = threading.RLock()


def _read(
    model: Resolved, name: str, readings: tuple[Reading, ...], params: Any, row: Array
) -> list[Array | Refusal]:
    def take(params: Any, row: Array) -> list[Array | Refusal]:
        return read(model, name, readings, params, State(*row))

    with _tracing:  # in turn, so that one program compiles while Python traces the next
        if not is_formula(model, name):  # XLA would repeat a solve for each reading
            with contextlib.suppress(Exception):  # which the plain way may raise again
                return merged(take, params, row)
        return take(params, row)


def _side_by_side(tasks: Iterable[Iterable[None]]) -> None:
    """Each in a thread, in float64. They stop after a step if one fails, or on Ctrl-C."""
    errors: list[BaseException] = []

    def work(task: Iterable[None]) -> None:
        try:
            with jax.enable_x64(True):
                for _ in task:
                    if errors:
                        return
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=work, args=(task,), daemon=True) for task in tasks]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    except BaseException as error:
        errors.append(error)
        raise
    if errors:
        raise errors[0]
