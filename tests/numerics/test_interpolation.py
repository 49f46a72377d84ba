from functools import partial

import pytest
from numpy.polynomial import Chebyshev

from jaxgas.numerics.interpolation import chebyshev_series
from tests.helpers import close, derivatives


@pytest.mark.parametrize("coefficients", [(0.7,), (0.3, -1.1), (0.3, -1.1, 0.4, 0.9, -0.2, 0.05)])
@pytest.mark.parametrize("z", [-1.0, 0.37])
def test_a_chebyshev_series_to_third_order(coefficients, z):
    expected = [Chebyshev(coefficients).deriv(order)(z) for order in range(4)]
    close(derivatives(partial(chebyshev_series, coefficients), z, 3), expected, atol=1e-12)
