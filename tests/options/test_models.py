"""The models. Compiling each variant would take long, so their lowered programs are compared.

JAX removes from such a program whatever its result does not depend on.
"""

import hashlib
import inspect

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import gsb, lda, local_field
from jaxgas._core.function import ModelFunction
from tests.options import find_ignored, public_functions

pytestmark = pytest.mark.slow

MODELS = {name: f for name, f in public_functions() if isinstance(f, ModelFunction)}
POINT = {"x": 1.1, "k": 0.7, "q": 0.6, "frequency": 0.4, "omega": 0.4, "tau": 0.3, "rs": 2.5}
DENSITY = {"rho": np.array([0.2, 0.1]), "sigma": np.array([0.1, 0.05, 0.1]), "tau": np.ones(2)}
REQUIRED = {"mu": 0.5, "theta": 1.0, "spin": "uu"}
OTHERS = {
    "averaged": [True],
    "channel": ["spin"],
    "constraints": ["solved"],
    "ec": [lda.vwn5],
    "f": [lambda k: 1 / (1 + k**2)],
    "g": [lambda k: 0.1 / (1 + k**2)],
    "interaction": [lambda k: 1 / (1 + k**2)],
    "local_field": [local_field.corradini],
    "m": [3],
    "mu": [0.9],
    "oscillations": ["exchange"],
    "part": ["c", "short"],
    "polarization": ["solved"],
    "potential": [lambda r, rs: jnp.exp(-r) / r],
    "radius": [1.5],
    "resolution": [2],
    "smooth": [True],
    "spin": ["ud", "parallel", "down"],
    "theta": [2.0],
    "waves": [3],
    "zeta": [0.6],
}
OF_THE_CHANNELS = {"m": "it shares g among the channels, and leaves the total"}
EXCEPTIONS = {
    "exchange.energy": {"spin": "all of exchange is between parallel spins"},
    "rpa.fxc": {"channel": "without a local field, each kernel is 0"},
    **{f"pw92.{n}": OF_THE_CHANNELS for n in ("g", "g_bar", "gc", "gc_bar", "structure_factor")},
}


def lowered(f, **arguments):
    """A digest of the program, with its constants."""
    text = jax.jit(lambda: f(**arguments)).lower().as_text()
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("name", MODELS)
def test_every_option_of_a_model_counts(name):
    f = MODELS[name]
    parameters = inspect.signature(f).parameters
    point = DENSITY if f.is_functional else POINT | REQUIRED
    base = {n: point[n] for n, p in parameters.items() if p.default is p.empty}
    if "zeta" in parameters and f.polarized:
        base["zeta"] = 0.3

    def call(**changes):
        return lowered(f, **base | changes)

    def others(option):
        if option == "params":
            return [jax.tree.map(lambda p: 1.01 * p, parameters[option].default or gsb.PUBLISHED)]
        return OTHERS.get(option) or [1.1 * (DENSITY if f.is_functional else POINT)[option]]

    changes = [(option, other) for option in parameters for other in others(option)]
    assert find_ignored(call, changes) == {*EXCEPTIONS.get(name, ())}
