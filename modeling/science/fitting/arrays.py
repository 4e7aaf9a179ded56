"""Slopes, inverses and means, for the small arrays of a fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ..equations.base import Array

# The model is asked for about this many values at a time, so that its arrays stay in the processor's cache.
BLOCK_SIZE = 2**16


def mean(values: Array) -> float:
    """Several times as quick as NumPy's own, on a few values."""
    return float(np.add.reduce(values)) / len(values)


def invert(normal: Array) -> Array:
    """The inverse of normal matrices. A direction that the data leave open gets a vast variance, not none."""
    if not normal.size:
        return normal
    size = np.sqrt(normal.diagonal(0, -2, -1)) + 1e-30
    scale = size[..., :, None] * size[..., None, :]
    return np.linalg.inv(normal / scale + 1e-13 * identity(normal.shape[-1])) / scale


@cache
def identity(count: int) -> Array:
    return np.eye(count)


def blocks(rows: int, width: int) -> list[slice]:
    """Rows of so many values each, in runs of about `BLOCK_SIZE` values."""
    size = max(BLOCK_SIZE // max(width, 1), 1)
    return [slice(start, start + size) for start in range(0, rows, size)]


def linearise(model: Callable[[Array], Array], at: Array, linear: bool) -> Array:
    """For each row of `at`: the predictions, then their slope along each coordinate. It takes one call of the model."""
    fits, count = at.shape
    step = np.ones_like(at) if linear else 1e-7 * (1 + np.abs(at))
    shifted = at.repeat(count + 1, axis=0)
    # Below each row of `at` lies a square of its copies, whose diagonal takes the steps.
    shifted.reshape(fits, -1)[:, count :: count + 1] += step
    values = model(shifted)
    values = values.reshape(fits, count + 1, values.shape[-1])
    terms = values - values[:, :1]
    terms[:, 1:] /= step[:, :, None]
    terms[:, 0] = values[:, 0]
    return terms


def with_jacobian(model: Callable[[Array], Array], at: Array, linear: bool = False) -> tuple[Array, Array]:
    """Predictions and their forward differences, which have the shape (fits, coordinates, points)."""
    terms = linearise(model, at, linear)
    return terms[:, 0], terms[:, 1:]
