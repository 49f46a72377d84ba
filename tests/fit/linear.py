"""A model that is linear in its parameters, so that least squares has a closed form."""

import numpy as np

from jaxgas import data

START = {"a": -0.03, "b": -0.01}
RS = np.repeat([1.0, 2, 3, 5, 8], 6)
BASIS = np.stack([1 / np.sqrt(RS), 1 / (1 + RS)], 1)
NOISE = 1e-3
VALUES = BASIS @ [-0.05, -0.02] + NOISE * np.random.default_rng(5).normal(size=len(RS))


def energy(rs, zeta, params=START):
    return params["a"] / rs**0.5 + params["b"] / (1 + rs)


def points(err=NOISE, **options):
    return data.read({"rs": RS, "ec": VALUES, "err": np.full(len(RS), err)}, **options)


def solution(weights):
    """The parameters, and their covariance."""
    design = BASIS * np.reshape(weights, (-1, 1))
    covariance = np.linalg.inv(design.T @ design)
    return covariance @ design.T @ (VALUES * weights), covariance
