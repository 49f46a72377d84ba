import contextlib
import math
import os
import subprocess
import sys
import textwrap
from functools import partial

import jax
import numpy as np
import pytest

from jaxgas import JaxgasWarning

ALPHA = (9 * math.pi / 4) ** (1 / 3)


def close(actual, expected, atol=0.0, rtol=0.0):
    """No hidden tolerance, and no NaN passes."""
    np.testing.assert_allclose(actual, expected, atol=atol, rtol=rtol, equal_nan=False)


def warns_if(condition, match):
    """Otherwise any warning is an error, as in every test."""
    return pytest.warns(JaxgasWarning, match=match) if condition else contextlib.nullcontext()


def derivatives(f, x, order):
    """f and its derivatives up to `order`, by plain nested `jax.grad`."""

    def up_to(n, x):
        if n == 0:
            return f(x), []
        (value, lower), slope = jax.value_and_grad(partial(up_to, n - 1), has_aux=True)(x)
        return slope, [*lower, value]

    highest, lower = jax.jit(partial(up_to, order))(x)
    return np.array([*lower, highest])


def start_python(code, *args):
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, args)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | {"XLA_FLAGS": "", "PJRT_NPROC": "2"}, **pipes)


def finish(process):
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    assert process.returncode == 0, err
    return out.strip()


def run_python(code, *args):
    """What a fresh interpreter prints, with the compiler's default flags."""
    return finish(start_python(code, *args))
