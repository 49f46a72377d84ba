"""Whatever JAX deletes of what it does not promise to keep, we get slower, and say so."""

import re
from pathlib import Path

import jax
import pytest

import jaxgas
from tests.helpers import run_python

OF_THE_SOLVERS = [
    "jax.extend.core.Primitive",
    "jax.interpreters.mlir.register_lowering",
    "jax.interpreters.mlir.lower_fun",
    "jax.interpreters.batching.fancy_primitive_batchers",
    "jax.interpreters.ad.primitive_jvps",
    "jax.core.ShapedArray",
]
NAMES = [
    "jax.core.Tracer",
    "jax.core.eval_context",
    "jax.core.eval_jaxpr",
    "jax.core.min_dim",
    "jax.custom_batching.custom_vmap",
    "jax.custom_batching.sequential_vmap",
    "jax.experimental.serialize_executable.serialize",
    "jax.experimental.serialize_executable.deserialize_and_load",
    "jax.extend.core.get_opaque_trace_state",
    "jax.extend.core.ClosedJaxpr.consts",
    "jax.extend.core.ClosedJaxpr.eqns",
    "jax.extend.core.JaxprEqn.params",
    "jax.extend.core.Primitive.get_bind_params",
    *OF_THE_SOLVERS,
]
IS_MERGED = jax.__version_info__ >= (0, 12)  # a closed jaxpr is a jaxpr
SUPERSEDED = [
    "jax.interpreters.batching.primitive_batchers",
    "jax.extend.core.jaxpr_as_fun",
    *(["jax.extend.core.ClosedJaxpr.jaxpr"] if IS_MERGED else []),
]
NAMES.append("jax.extend.core.ClosedJaxpr." + ("with_consts" if IS_MERGED else "jaxpr"))


def log_without(names, folder):
    code = "import sys; from tests.core import hidden; hidden.main(*sys.argv[1:])"
    *log, last = run_python(code, folder, *names).splitlines()
    assert last == "done"
    return "\n".join(log)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_lost_name_costs_only_speed(name, tmp_path):
    lost = name.rpartition(".")[2].replace("with_consts", "jaxpr")  # which is tried after it
    assert lost in log_without([name, *SUPERSEDED], tmp_path)


@pytest.mark.slow
def test_a_name_that_has_a_successor_is_not_missed(tmp_path):
    assert log_without(SUPERSEDED, tmp_path) == ""


def test_unstable_modules_are_reached_only_through_find():
    unstable = r"(?<![\"`])\bjax\.(core|extend|interpreters|experimental|custom_batching|_src)\b"
    sources = Path(jaxgas.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if re.search(unstable, path.read_text("utf-8"))] == []


FLAGS = ("jax_custom_jvp3", "jax_custom_vjp3", "jax_remat3", "jax_scan3")


@pytest.mark.slow
@pytest.mark.skipif(FLAGS[0] not in jax.config.values, reason="this JAX has no upgrade flags")
def test_under_the_upgrade_flags_nothing_compiles_twice_and_an_edited_rule_is_seen():
    code = "import sys; from tests.core import hidden; hidden.upgraded(*sys.argv[1:])"
    assert run_python(code, *FLAGS) == "done"
