"""The warm gas beside qupled and libxc, whose settings are the cheapest found for the accuracy."""

import importlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.response import silenced
from benchmarks.speed import densities
from benchmarks.timing import Row, largest_difference, race
from jaxgas import dft, warm
from jaxgas._core.threads import cores


def qupled_run(scheme: str, rs: float, theta: float, **settings: Any) -> Any:
    """A solution by qupled's C++ core, of the scheme "rpa" or "stls"."""
    from qupled import native

    inputs = native.Input() if scheme == "rpa" else native.StlsInput()
    kind = importlib.import_module(f"qupled.schemes.{scheme}").Input
    kind(rs, theta, threads=cores(), **settings).to_native(inputs)
    solved = getattr(native, scheme.capitalize())(inputs)
    with silenced():
        solved.compute()
    return solved


def libxc_at(name: str, T: float) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """libxc's energy and potentials, of the two spins' densities. Its own default T is 1e-8."""
    from pyscf.dft import libxc

    code, number = f"{name}_at_t", libxc.XC_CODES[name.upper()]
    libxc.register_custom_functional_(code, name, ext_params={number: [T]})

    def evaluate(rho: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        energy, (potential, *_), *_ = libxc.eval_xc(code, rho, 1, deriv=1)
        return energy, potential

    return evaluate


def response() -> Iterator[Row]:
    """At rs = 2 and θ = 1. For STLS each side finds a whole solution."""
    k = 0.1 * np.arange(101)

    def rpa() -> np.ndarray:
        return qupled_run("rpa", 2.0, 1.0, cutoff=10, matsubara=64).ssf[:101]

    def stls() -> np.ndarray:
        return np.ravel(qupled_run("stls", 2.0, 1.0, cutoff=12, matsubara=64).lfc)[:41]

    ours = partial(warm.rpa.structure_factor, k, 2.0, theta=1.0)
    yield race(
        "warm.rpa.structure_factor, 101 k, to 1e-06", ours, "qupled's C++ core", rpa, 10, 1e-6
    )
    ours = partial(warm.stls, k[:41], 0.0, 2.0, theta=1.0)
    yield race("warm.stls, to 1e-05", ours, "qupled's C++ core", stls, 20, 1e-5)


def free_energy() -> Iterator[Row]:
    """On a million points. libxc's GDSMFB has KSDT's dependence on ζ, so ours is given that too."""
    from pyscf import lib

    lib.num_threads(cores())
    spin = {name: getattr(warm.KSDT, name) for name in ("h1", "h2", "lambda1", "lambda2")}
    rho, params = densities(), warm.GDSMFB.replace(**spin)
    ours = partial(dft.evaluate, warm.gdsmfb, rho, temperature=0.5, params=params)
    peer, relative = libxc_at("lda_xc_gdsmfb", 0.5), partial(largest_difference, relative=True)
    work = "dft.evaluate(warm.gdsmfb), potential"
    yield race(work, ours, "libxc", partial(peer, rho), 5, 1e-10, relative)


def spectrum(k: np.ndarray, omega: np.ndarray) -> Any:
    """For `benchmarks.memory`: S(k, ω) at scattered points."""
    return warm.rpa.dynamic_structure_factor(k, omega, 2.0, theta=1.0, local_field=warm.esa)
