import jax
import numpy as np
import pytest
from scipy import special

from jaxgas import gsb, on_top, overhauser, pw92
from tests.helpers import ALPHA, close

RS = np.array([0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 100])


def test_exact_columns_of_table_i():
    close(on_top.yasuhara(RS), [0.497, 0.468, 0.362, 0.266, 0.150, 0.033, 0.004, 0, 0], atol=5e-4)
    printed = [0.498, 0.484, 0.427, 0.369, 0.285, 0.160, 0.087, 0.044, 0.009]
    close(on_top.yasuhara(RS, averaged=True), printed, atol=5e-4)


def test_yasuharas_sum():
    z = 4 * ALPHA / (3 * np.pi) * np.sqrt(RS)
    close(on_top.yasuhara(RS, 0.5), 0.375 * (z / special.i1(2 * z)) ** 2, rtol=1e-13)
    close(jax.grad(on_top.yasuhara)(0.0, spin="ud"), -0.663, atol=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("averaged", [False, True])
def test_each_is_its_model_at_the_origin(averaged):
    rs, name = RS[2:7], "g_bar" if averaged else "g"
    close(on_top.pw92(rs, 0.3, averaged=averaged), getattr(pw92, name)(0, rs, 0.3), atol=1e-5)
    close(on_top.gsb(rs, averaged=averaged), getattr(gsb, name)(0, rs), atol=1e-14)
    solved = on_top.overhauser(rs, 0.3, averaged=averaged)
    close(on_top.overhauser_fit(rs, 0.3, averaged=averaged), solved, atol=4e-3)
    if not averaged:
        close(solved, 0.455 * overhauser.g(0, rs, 0.3, spin="ud"), atol=1e-13)


def test_parallel_spins_never_meet():
    assert on_top.pw92(2, spin="uu") == 0
