"""Any model over many points: in blocks that fit the cache, on all cores and devices.

A slow model can be tabulated first.
"""

from collections.abc import Sequence
from typing import Any

import jax

from jaxgas._core.arguments import open_partial
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.door import open_declared
from jaxgas._core.function import Function
from jaxgas.batch import _points
from jaxgas.batch._engine import over_points
from jaxgas.batch._tabulate import tabulate
from jaxgas.numerics import Numeric

__all__ = ["evaluate", "tabulate"]


@reports_assumptions
def evaluate(
    model: Function,
    /,
    *arrays: Numeric,
    devices: Sequence[jax.Device] | None = None,
    **options: Any,
) -> Any:
    """`model(*arrays, **options)`, several times faster on large arrays and in bounded memory.

    The model may be ours, a derived function, or your own JAX function of scalars, which may
    return a pytree, and gives what `jax.vmap` of it gives. The arrays broadcast.

    New values of the parameters compile nothing. Whether a new length does depends on the arrays:

    - NumPy arrays on one CPU device: no, but for one program a power of four below 2,000 points.
    - NumPy arrays on several CPU devices: one program a power of four, up to 67,000 points each.
    - NumPy arrays on an accelerator: one program a power of two, up to four million points for
      each device; and at every length a trivial one, which drops the padding.
    - Arrays that are sharded, or on an accelerator already: yes, as with `jax.jit`.

    Args:
        model: the function.
        *arrays: its positional arguments.
        devices: those to shard the points over; by default those that hold the arrays, or
            those of `jax.set_mesh` or `jax.default_device`, or all of this process's. With
            `jax.devices()` in a `jax.distributed` program, every process passes the same NumPy
            arrays and receives the whole result.
        **options: the model's keyword arguments, the same for every point but `mu` and `theta`.

    Under `jit` or `grad` the points still go in blocks, but on the caller's devices and thread.

    >>> import numpy as np
    >>> from jaxgas import batch, pw92
    >>> batch.evaluate(pw92.g, np.linspace(0, 10, 100_000), 2.0, spin="uu").shape
    (100000,)
    """
    if not callable(model) or not arrays:
        raise TypeError("batch.evaluate takes a function, and then its arrays: (pw92.g, x, rs)")
    if devices is not None and not len(devices):
        raise ValueError("devices is empty")
    inner, leading, keywords = open_partial(model)
    if not (declared := open_declared(inner)):
        return over_points(*_points.of_bare(model, arrays, options), devices=devices)
    values, options = declared.sort_arguments(leading + arrays, keywords | options)
    function, options = declared.unbind(options)
    checked, options, dtype = function.prepare(values, options)
    job = _points.of_model(function, checked, options, dtype)
    result = over_points(*job, function.block, devices=devices)
    function.explain_nan(result, checked, options)
    return result
