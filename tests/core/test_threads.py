import threading

import jax
import pytest

from jaxgas._core.threads import side_by_side, spread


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
