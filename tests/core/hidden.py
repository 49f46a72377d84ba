"""Checks that need a process of their own: a JAX with a name hidden, or with other flags."""

import collections
import contextlib
import io
import logging
import os
import pkgutil
import sys
import types

import jax
import jax.numpy as jnp
import numpy as np

from tests.helpers import close


def hide(names):
    """Hide attributes of modules and classes from jaxgas. JAX itself still needs them."""
    hidden = collections.defaultdict(set)
    for dotted in names:
        path, _, name = dotted.rpartition(".")
        hidden[pkgutil.resolve_name(path)].add(name)
    for owner, attributes in hidden.items():
        if isinstance(owner, types.ModuleType):
            owner.__class__ = type("Hiding", (types.ModuleType,), {})
            owner = type(owner)
        owner.__getattribute__ = guard(owner.__getattribute__, attributes)


def guard(usual, attributes):
    def guarded(self, name):
        if name in attributes and sys._getframe(1).f_globals["__name__"].startswith("jaxgas."):
            raise AttributeError(f"there is no attribute {name!r}")
        return usual(self, name)

    return guarded


def wigner(rs, *, params={"a": 0.44, "b": 7.8}):  # noqa: B006
    return -params["a"] / (jax.lax.cond(rs > 5, lambda: rs, lambda: rs + 0.0) + params["b"])


def use_the_tools(folder):
    from jaxgas import batch, cli, constraints, derive, dft, fit, lda

    rs = np.linspace(1, 9, 3000)
    ec, tc = -0.44 / (rs + 7.8), 0.44 * 7.8 / (rs + 7.8) ** 2
    close(derive.kinetic_correlation(wigner)(rs), tc, rtol=1e-13)
    slope = jax.grad(lambda a: derive.kinetic_correlation(lambda rs: a * wigner(rs))(1.0))(2.0)
    close(slope, tc[0], rtol=1e-13)
    close(batch.evaluate(wigner, rs), ec, rtol=1e-13)
    close(dft.evaluate(wigner, 3 / (4 * np.pi * rs**3))[1], (4 * ec + tc) / 3, rtol=1e-12)
    close(jax.jit(lambda r: batch.tabulate(wigner, rs=(1, 9))(r))(rs), ec, atol=1e-6)
    close(constraints.report(wigner, rs=1.0)["kinetic_positive"].value, tc[0], rtol=1e-13)
    close(fit.refit(lda.pw92, "ceperley-alder", free=["unpolarized.alpha1"]).chi2, 12.6, atol=0.1)
    close(fit.refit(wigner, "ceperley-alder").params["a"], 0.331038, rtol=1e-5)

    like = jax.ShapeDtypeStruct(jax.export.symbolic_shape("n"), float)
    average = derive.coupling_average(lambda rs: 2 * rs)
    close(jax.export.export(jax.jit(average))(like).call(rs[:3]), rs[:3], rtol=1e-13)

    os.environ.update(XDG_CACHE_HOME=folder, JAXGAS_CACHE_MB="10")
    for _ in range(2):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert not cli.main(["eval", "lda.pw92", "ec", "--rs", "2"])
        assert "-0.04475" in out.getvalue()


def use_a_solver():
    from jaxgas.numerics.costly import Costly

    tiny = Costly(lambda z: (1 + 1e-9 * z[0] ** 2 - 1) * 1e9)  # which is 0 in float32

    def square(z):
        return tiny(lambda: z[None])

    for x64 in (True, False):
        with jax.enable_x64(x64):
            z = jnp.array([1.0, 2.0, 1.0])
            close(square(z[1]), 4, rtol=1e-6)
            for way in (jax.vmap, lambda f: jax.jit(jax.vmap(f))):
                close(way(jax.value_and_grad(square))(z), [z**2, 2 * z], rtol=1e-6)


def main(folder, *names):
    jax.config.update("jax_enable_x64", True)
    log = logging.getLogger("jaxgas")
    log.addHandler(logging.StreamHandler(sys.stdout))
    log.setLevel(logging.INFO)
    hide(names)
    use_the_tools(folder)
    use_a_solver()
    print("done")


def upgraded(*flags):
    jax.config.update("jax_enable_x64", True)
    for flag in flags:
        jax.config.update(flag, True)
    logging.basicConfig(stream=sys.stdout)
    logging.getLogger("jaxgas").setLevel(logging.INFO)
    from jaxgas import batch, derive, dft, lda

    compiled, slope = [], [1.0]
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, *_, **__: event.endswith("backend_compile_duration") and compiled.append(1)
    )
    ruled = jax.custom_jvp(lambda rs: rs)
    ruled.defjvp(lambda rs, change: (ruled(*rs), slope[0] * change[0]))

    def ec(rs, zeta):
        return ruled(rs) + 0 * (jax.checkpoint(jnp.sin)(rs) + lda.pz81(rs, zeta))

    n = np.full(9, 3 / (4 * np.pi))
    for count in (None, 0):
        del compiled[:]
        close(dft.evaluate(ec, n)[1], 2 / 3, rtol=1e-14)
        close(batch.evaluate(ec, n, 0.0), n, rtol=1e-14)
        close(derive.kinetic_correlation(ec)(1.0), -2, rtol=1e-14)
        assert count in (None, len(compiled))
    slope[0] = 3.0
    close(dft.evaluate(ec, n)[1], 0, atol=1e-14)
    use_a_solver()
    print("done")
