"""The command as a process of its own: dropped-in models, the cache, signals and streams."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import jaxgas as package
from jaxgas._compile import _programs
from tests.helpers import close

TOY = """
import jaxgas
from toy_constants import SCALE

def ec(rs, zeta=0.0, *, params={"a": 0.44, "b": 7.8}):
    return -SCALE * params["a"] / (rs + params["b"])

MODEL = jaxgas.Model(
    correlation_energy=ec, rs_range=(1, 20), free=("b",), bounds={"b": (0, None)},
    quantities={"twice": lambda rs: 2 * ec(rs)}, units={"twice": "Ha"},
    presets={"BIG": {"a": 1.0, "b": 1.0}}, citation="Wigner, Phys. Rev. 46, 1002",
)
"""
# Runs several commands in one process, each followed by the number of programs that it compiled.
SESSION = """
import shlex, sys, jax
from jaxgas.cli import main
events = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: events.append(event))
for line in sys.argv[1:]:
    events.clear()
    assert main(shlex.split(line)) == 0, line
    print("compiled", sum(e.endswith("backend_compile_duration") for e in events), end="\\0")
"""


def start(folder, *words, **more):
    paths = os.pathsep.join(map(str, (folder, Path(package.__file__).parents[1])))
    own = {"PYTHONPATH": paths, "XDG_CACHE_HOME": str(folder / "cache"), "JAXGAS_CACHE_MB": "50"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, *words], cwd=folder, env=os.environ | own | more, **pipes
    )


def session(folder, *lines):
    out, err = start(folder, "-c", SESSION, *lines).communicate()
    assert not err, err.decode()
    parts = (part.rpartition("compiled ") for part in out.decode().split("\0")[:-1])
    return [(text, int(count)) for text, _, count in parts]


def value(text):
    return float(text.split()[-1])


@pytest.mark.slow
def test_a_file_dropped_into_the_package_is_a_model_and_the_cache_is_never_stale(tmp_path):
    copy = shutil.copytree(Path(package.__file__).parent, tmp_path / "jaxgas")
    (copy / "toy.py").write_text(TOY)
    (tmp_path / "toy_constants.py").write_text("SCALE = 1")
    toy, ours = "eval toy tc --rs 2", "eval lda.pw92 --rs 2"
    first = session(tmp_path, toy, ours, "check toy", "fit toy --out toy.json", "list")
    close(value(first[0][0]), 0.44 * 7.8 / 9.8**2, rtol=1e-9)
    assert "kinetic_positive" in first[2][0]
    assert json.loads((tmp_path / "toy.json").read_text())["free"] == ["b"]
    assert "toy: 1 ≤ rs ≤ 20" in first[4][0]

    (tmp_path / "toy_constants.py").write_text("SCALE = 3.0")
    second = session(tmp_path, toy, ours)
    close(value(second[0][0]), 3 * value(first[0][0]), rtol=1e-9)
    assert second[1] == (first[1][0], 0)

    formula = copy / "lda" / "_pw92.py"
    formula.write_text(formula.read_text().replace("return -2 * row.A", "return -4.0 * row.A"))
    close(value(session(tmp_path, ours)[0][0]), 2 * value(first[1][0]), rtol=1e-9)


def test_the_same_file_outside_the_package(jaxgas):
    Path("models").mkdir()
    Path("models/outside.py").write_text(
        TOY.replace("from toy_constants import SCALE", "SCALE = 1")
    )
    for name in ("models/outside.py", "outside", "outside:MODEL", "outside:ec"):
        close(value(jaxgas(f"eval {name} tc --rs 2").out), 0.44 * 7.8 / 9.8**2, rtol=1e-9)
    assert value(jaxgas("eval outside --rs 1 --preset big").out) == -0.5
    assert jaxgas("eval outside twice --rs 1").out.split()[2:] == ["twice[Ha]", "1", "0", "-0.1"]
    assert "made for 1 ≤ rs ≤ 20" in jaxgas("check outside --rs 30").err
    assert "rests on its upper bound, 9" in jaxgas("fit outside --bounds b=:9 --out f.json").out
    assert value(jaxgas("eval outside --params f.json --rs 1").out) == -0.044


def test_the_cache_is_bounded_and_damage_only_costs_time(
    jaxgas, monkeypatch, tmp_path, compilations
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("JAXGAS_CACHE_MB", "1")
    Path("solved.py").write_text(
        "import jax.numpy as jnp\n"
        "def f(rs):\n    return jnp.linalg.solve(rs * jnp.eye(2), jnp.ones(2))[0]\n"
        "twins = [lambda rs: f(rs) for _ in range(6)]\na, b, c, d, e, g = twins\n"
    )

    def compiles(name, flags=""):
        compilations.clear()
        _programs._look_up.cache_clear()  # as in a new process
        assert jaxgas(f"eval solved:{name} --rs 4 {flags}")[::2] == (0, "")
        assert value(jaxgas(f"eval solved:{name} --rs 4 {flags}").out) == 0.25
        return len(compilations)

    assert compiles("a", "--no-cache")
    assert not Path("jaxgas").exists()
    assert compiles("b")
    assert not compiles("c")
    (entry,) = Path("jaxgas").iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert compiles("d")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "solved.py"))
    assert compiles("e")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("JAXGAS_CACHE_MB", "0.0001")
    assert jaxgas("eval solved:g --rs 4,5").status == 0
    assert not list(Path("jaxgas").iterdir())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_a_command_that_would_swallow_it(tmp_path):
    (tmp_path / "stubborn.py").write_text(
        "import hashlib\nprint('ready', flush=True)\n"
        "while True:\n    try:\n        hashlib.pbkdf2_hmac('sha1', b'', b'', 10**9)\n"
        "    except BaseException:\n        pass\n"
    )
    as_at_a_terminal = "import signal; signal.signal(2, signal.default_int_handler)"
    command = f"{as_at_a_terminal}; from jaxgas.cli import script; script()"
    with start(tmp_path, "-c", command, "check", "stubborn:f") as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, b"interrupted\n")
        finally:
            process.kill()


@pytest.mark.slow
def test_a_closed_pipe_loses_no_file(tmp_path):
    words = ["fit", "lda.gsb", "spink", "spink-all", "--out", "f.json", "--plot", "f.png"]
    with start(tmp_path, "-m", "jaxgas", *words, PYTHONUNBUFFERED="1") as process:
        process.stdout.close()
        process.stderr.close()
    assert process.returncode == 141
    assert {"f.json", "f.png"} <= {path.name for path in tmp_path.iterdir()}


def test_help_needs_no_jax_and_no_greek(tmp_path):
    command = (
        "import sys, jaxgas; from jaxgas.cli import main\n"
        "try: main(['fit', '--help'])\n"
        "finally: print('kF g↑↓′ ≥ ζ', 'jax' in sys.modules or 'numpy' in sys.modules)"
    )
    (tmp_path / "ask.py").write_text(command, encoding="utf-8")
    out, _ = start(tmp_path, "ask.py", PYTHONIOENCODING="cp1252").communicate()
    assert out.endswith(b"kF gud' >= zeta False\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check gsb --rs 1:10:1000000", "the limit is 10,000"),
        ("eval gsb g --rs 1:9:4000,1:9:4000 --x 0:1:9999", "the limit is 10,000,000"),
        ("fit gsb --params deep.json", "nested beyond"),
        ("eval gsb --params huge.json", "too large"),
    ],
)
def test_oversized_input_is_refused_before_jax_loads(tmp_path, line, cause):
    (tmp_path / "deep.json").write_text("[" * 990 + "]" * 990)
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(2**24)
    code = "import sys; from jaxgas.cli import main; print(main(), 'jax' in sys.modules)"
    out, err = start(tmp_path, "-c", code, *line.split()).communicate()
    assert out.split() == [b"2", b"False"]
    assert cause in err.decode()
