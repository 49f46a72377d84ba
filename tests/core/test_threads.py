import threading

import jax
import pytest

from jaxgas._core.threads import side_by_side, spread
from tests.helpers import run_python


@pytest.mark.parametrize("most", [1, 2, 5])
@pytest.mark.parametrize("count", [0, 1, 2, 17])
def test_every_task_is_kept_once_with_its_own_result(count, most):
    kept = []
    spread(lambda task: task**2, lambda *pair: kept.append(pair), range(count), most)
    assert sorted(kept) == [(task, task**2) for task in range(count)]


@pytest.mark.parametrize("x64", [False, True])
def test_threads_have_the_callers_precision(x64):
    seen = []
    with jax.enable_x64(x64):
        spread(lambda _: jax.enable_x64.value, lambda _, value: seen.append(value), range(4), 2)
    assert seen == [x64] * 4


def test_a_failure_stops_the_others_and_is_raised():
    running = threading.Event()

    def endless():
        while True:
            yield running.set()

    def failing():
        running.wait()
        yield 1 // 0

    with pytest.raises(ZeroDivisionError):
        side_by_side([endless(), failing()])


@pytest.mark.slow
def test_a_thread_that_outlives_the_main_one():
    code = """
        import threading, numpy as np
        from jaxgas import batch, lda

        def late():
            threading.main_thread().join()
            print(f"{batch.evaluate(lda.pw92, np.full(300_000, 2.0))[-1]:.5f}")

        threading.Thread(target=late).start()
    """
    assert run_python(code) == "-0.04476"


def test_the_work_is_done_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr("threading.Thread.start", refuse)
    kept = {}
    spread(lambda task: task**2, kept.__setitem__, range(5), 2)
    assert kept == {0: 0, 1: 1, 2: 4, 3: 9, 4: 16}
