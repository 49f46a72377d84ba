"""NIST's Statistical Reference Datasets for nonlinear regression, posed as fits of an energy."""

import re

import jax.numpy as jnp
import numpy as np
from jax.numpy import cos, exp, pi, sin

from jaxgas import data


def _gauss(x, b):
    peaks = sum(b[i] * exp(-((x - b[i + 1]) ** 2) / b[i + 2] ** 2) for i in (2, 5))
    return b[0] * exp(-b[1] * x) + peaks


def _rational(x, b):
    n = len(b) // 2 + 1
    return jnp.polyval(b[:n][::-1], x) / (1 + x * jnp.polyval(b[n:][::-1], x))


def _enso(x, b):
    waves = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in waves)


def _lanczos(x, b):
    return sum(b[i] * exp(-b[i + 1] * x) for i in (0, 2, 4))


FORMULAS = {
    "Bennett5": lambda x, b: b[0] * (b[1] + x) ** (-1 / b[2]),
    **dict.fromkeys(("BoxBOD", "Misra1a"), lambda x, b: b[0] * (1 - exp(-b[1] * x))),
    **dict.fromkeys(("Chwirut1", "Chwirut2"), lambda x, b: exp(-b[0] * x) / (b[1] + b[2] * x)),
    "DanWood": lambda x, b: b[0] * x ** b[1],
    "ENSO": _enso,
    "Eckerle4": lambda x, b: b[0] / b[1] * exp(-(((x - b[2]) / b[1]) ** 2) / 2),
    **dict.fromkeys(("Gauss1", "Gauss2", "Gauss3"), _gauss),
    **dict.fromkeys(("Hahn1", "Kirby2", "Thurber"), _rational),
    **dict.fromkeys(("Lanczos1", "Lanczos2", "Lanczos3"), _lanczos),
    "MGH09": lambda x, b: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda x, b: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda x, b: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda x, b: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda x, b: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda x, b: b[0] * b[1] * x / (1 + b[1] * x),
    "Rat42": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda x, b: b[0] - b[1] * x - jnp.arctan(b[2] / (x - b[3])) / pi,
}


def problem(path):
    """The model, the data, both starts, and the certified values and errors. rs counts the rows."""
    text = path.read_text()
    *starts, best, errors = np.array([r.split() for r in re.findall(r"(?m)^ +b\d =(.*)", text)]).T
    y, x = np.loadtxt(text.splitlines()[60:]).T
    scatter = float(re.search(r"Residual Standard Deviation: +(\S+)", text)[1])

    def model(rs, params):
        return FORMULAS[path.stem](jnp.asarray(x)[rs.astype(int) - 1], params)

    rs = np.arange(1.0, len(x) + 1)
    points = data.Dataset("ec", rs, 0 * rs, y, ["total"] * len(x), err=scatter + 0 * rs)
    return model, points, np.array(starts, float), best.astype(float), errors.astype(float)
