"""Matrices that the tests share."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

PROJECT = Path(__file__).parents[2]


def neumann(side: int) -> Any:
    """The five-point Laplacian of a square with free edges, whose null vector is the constant."""
    step = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1)
    return sp.csr_array(sp.kronsum(step.T @ step, step.T @ step))


def bordered(inner: Any, rows: Any, columns: Any = None) -> Any:
    below, beside = (
        sp.csr_array(np.atleast_2d(it)) for it in (rows, rows if columns is None else columns)
    )
    return sp.block_array([[inner, beside.T], [below, None]], format="csr")


def with_mean(side: int) -> Any:
    return bordered(neumann(side), np.ones(side**2))


def backward_error(matrix: Any, x: Any, b: Any) -> float:
    bound = abs(matrix).sum(axis=1).max() * abs(x).max() + abs(b).max()
    return float(abs(b - matrix @ x).max() / bound)
