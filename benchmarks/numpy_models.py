"""The peers: PW92's ḡ and GSB's g as a careful NumPy user would write them.

Both are fully vectorised, use Horner's rule, share subexpressions, and avoid general powers. They
skip what the benchmark does not need: rs > 10, x = 0 and domain checks.
"""

from math import factorial, log, pi

import numpy as np

ALPHA = (9 * pi / 4) ** (1 / 3)
KAPPA = 4 * ALPHA / (3 * pi)


def horner(coefficients, z):
    total = coefficients[-1] * z
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= z
    total += coefficients[0]
    return total


def _pw92_energy(rs, root, zeta, up, down):
    def G(A, alpha1, *betas):
        return -2 * A * (1 + alpha1 * rs) * np.log1p(1 / (2 * A * root * horner(betas, root)))

    e0 = G(0.031091, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294)
    e1 = G(0.015545, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517)
    stiffness = -G(0.016887, 0.11125, 10.357, 3.6231, 0.88026, 0.49671)
    f = ((1 + zeta) * up + (1 - zeta) * down - 2) / (2 ** (4 / 3) - 2)
    return e0 + stiffness * (f * (1 - zeta**4) / 1.709921) + (e1 - e0) * (f * zeta**4)


def _smooth_J(y2):
    A, B, C, D = 0.59, -0.54354, 0.027678, 0.18843
    pole = A / y2
    return (pole + B + C * y2) * np.exp(-D * y2) - pole / (1 + 4 * A / 9 * y2)


def pw92_g_bar(x, rs, zeta):
    up, down = np.cbrt(1 + zeta), np.cbrt(1 - zeta)
    phi, root, x2 = (up**2 + down**2) / 2, np.sqrt(rs), x * x
    v = KAPPA * phi * root * x
    p = (0.305 - 0.136 * zeta**2) / (KAPPA**2 * phi**4) / rs
    root_p, log_p, p2 = np.sqrt(p), np.log(p), p * p
    energy = _pw92_energy(rs, root, zeta, up, down) / phi**3
    P = (1 + 0.193 * rs) / horner((1, 0.525, 0.193 * 0.525), rs)
    H = (1 + 0.3393 * rs) / horner((2, 0.9, 0.10161), rs)
    c1 = -0.0012529 + 0.1244 * p + 0.61386 * (1 - zeta**2) / phi**5 * (P - 1) / (rs * rs)
    c2 = 0.0033894 - 0.054388 * p + 0.39270 * (1 - zeta**2) / phi**6 * H * P / (rs * root)
    c3 = p2 * (0.10847 * root_p + 1.4604 + 1.0685 * log_p + 34.356 * energy)
    c3 += p * (0.51749 * root_p - 3.5297 * c1) - 1.9030 * c2 * root_p
    c4 = -p2 * (0.081596 * p + 0.31677 + root_p * (1.0810 + 0.71019 * log_p + 22.836 * energy))
    c4 += p * (1.9030 * c1 * root_p + 0.76485 * c2)
    a, b = (-0.1244, 0.027032, 0.0024317), (1, 0.2199, 0.086664, 0.012858, 0.0020)
    f1 = horner(a, v) / horner(b, v)
    f2 = horner((-a[0], a[0] * b[1] - a[1], c1, c2, c3, c4), v) * np.exp(-p * v * v)
    hole = (1 + zeta) ** 2 * _smooth_J(up**2 * x2) + (1 - zeta) ** 2 * _smooth_J(down**2 * x2)
    return 1 + hole / 2 + phi**3 / KAPPA * rs * (f1 + f2) / x2


_A = (1 - log(2)) / pi**2 / 2
_BX = log(2) / 6 - 3 * 1.2020569031595942 / (4 * pi**2)
_K = -81 / (128 * pi * ALPHA**3 * _A) - (-0.0469205 - _BX) / 2 / _A - 1 / 2


def _long_range(x, rs, root, theta):
    b, w = pi * 3**0.5 / ALPHA / root + theta[2], ALPHA**2 / (4 * 3**0.5) / root
    damping = 1 / (1 + rs * root)
    c = [-3 / 8, w - 3 / 8 * b, b * (w - 3 / 16 * b) + 1 / 32]
    c += [(theta[i] + theta[i + 1] * rs) * damping for i in (3, 5, 7)]
    inverse = 1 / (x * x + b * b)
    twice = 2 * b
    L, before, T = 0, inverse, twice * inverse * inverse
    for n, cn in enumerate(c, 1):
        before, T = T, (twice * T - before) * inverse
        L += 3 * factorial(n + 1) * cn * T
    over_b = 1 / b

    def moment(j):
        terms = [0] * (j + 2) + [cn * factorial(n + j) for n, cn in enumerate(c, 1)]
        return horner(terms, over_b)

    return L, moment


def gsb_antiparallel(x, rs, theta):
    """g↑↓ for the nine parameters of that channel."""
    (a, t), kF = theta[:2], ALPHA / rs
    L, moment = _long_range(x, rs, np.sqrt(rs), theta)
    k1, k2 = 18 * pi * a**2 * _A / ALPHA, np.exp(7 / (384 * pi * a**3 * _A) + _K)
    a4 = -4 / (3 * pi) * (1 - k1 * rs * np.log1p(k2 / rs)) / (kF * (1 + t * rs * rs))
    a6 = a**3 * (a4 * (-11 / a - 512 / 21 * kF) - 2048 / (21 * pi) * (1 / 3 + moment(2)))
    y = a * x
    short = a4 / a * horner((10395, -12645, 4680, -705, 45, -1), y)
    short += a6 / a**3 * horner((945, 945, -1260, 345, -33, 1), y)
    return 1 + L + pi / 30720 * np.exp(-y) * short


def gsb_parallel(x, rs, theta):
    """g↑↑ for the nine parameters of that channel."""
    (a, t), kF = theta[:2], ALPHA / rs
    L, moment = _long_range(x, rs, np.sqrt(rs), theta)
    M2, M4, scale = moment(2), moment(4), 2048 / (3 * pi)
    p1, p2 = 33 * pi * _A * a**4 / ALPHA, np.exp(7 / (960 * pi * a**5 * _A) + _K - _BX / _A)
    a6 = 8 / (5 * pi) * (1 - p1 * rs * np.log1p(p2 / rs)) / (kF * (1 + t * rs * rs))
    a8 = scale * a**5 * (M2 - 5 / (11 * a**2) * M4) + 4096 * a**3 / (33 * pi)
    a8 -= a6 * a**3 * (2560 / 33 * kF + 26 / a)
    a10 = scale * a**7 * (M4 / a**2 - 13 / 3 * M2) - 4096 * a**5 / (15 * pi)
    a10 += a6 * (a**5 / 3) * (143 / a + 512 * kF)
    y = a * x
    short = a6 / a**3 * horner((135135, 135135, -270270, 114765, -20370, 1722, -68, 1), y)
    short += a8 / a**5 * horner((31185, 31185, -6930, -17325, 6930, -938, 52, -1), y)
    short += a10 / a**7 * horner((14175, 14175, 1890, -2835, -882, 378, -36, 1), y)
    form = 3 * (np.sin(x) - x * np.cos(x)) / (x * x * x)
    return 1 - form * form + L + pi / 6881280 * np.exp(-y) * short


def gsb_g(x, rs, theta):
    """The total g, for the 18 parameters in the order of `gsb.Params`."""
    return (gsb_antiparallel(x, rs, theta[:9]) + gsb_parallel(x, rs, theta[9:])) / 2
