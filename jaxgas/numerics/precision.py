"""The precision of matrix products, which on a GPU is by default TF32: three decimal digits."""

import contextlib
from collections.abc import Iterator

import jax


@contextlib.contextmanager
def full_precision() -> Iterator[None]:
    """Trace every product with all the digits of its dtype. It also serves as a decorator."""
    with jax.default_matmul_precision("highest"):
        yield
