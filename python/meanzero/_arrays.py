"""Whatever SciPy's solvers take, in the form that Rust reads. No input is ever changed."""

import operator
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Sparse: TypeAlias = "sp.sparray[Any, Any] | sp.spmatrix[Any]"
MatrixLike: TypeAlias = "Sparse | ArrayLike"
Compressed: TypeAlias = tuple[tuple[int, int], bool, NDArray[Any], NDArray[Any], Floats]

MOST_THREADS = 1024


def real(given: MatrixLike, name: str) -> Any:
    """A sparse matrix as it is, and anything else as an array."""
    array: Any = given if sp.issparse(given) else np.asarray(given)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex ({array.dtype}), and meanzero solves only real systems")
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must hold numbers, but is a {type(given).__name__} of {array.dtype}"
        )
    return array


def flat(array: NDArray[Any]) -> Floats:
    """Column by column, in memory that Rust can read."""
    return np.require(array.ravel(order="F"), np.float64, ["C", "A"])


def compressed(matrix: Any) -> Compressed:
    if isinstance(matrix, np.ndarray):
        matrix = sp.csc_array(matrix.astype(np.float64))
    elif matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    stored = slice(matrix.indptr[-1] if len(matrix.indptr) else 0)
    starts, indices = (
        np.require(array, np.int32 if array.dtype == np.int32 else np.int64, ["C", "A"])
        for array in (matrix.indptr, matrix.indices[stored])
    )
    values = flat(matrix.data[stored])
    return matrix.shape, matrix.format == "csr", starts, indices, values


def square(given: MatrixLike, size: int | None = None) -> Compressed:
    matrix = real(given, "the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but has the shape {matrix.shape}")
    if size not in (None, matrix.shape[0]):
        raise InputError(f"the matrix has the shape {matrix.shape}, but the first had {size} rows")
    return compressed(matrix)


def constraint_rows(given: "MatrixLike | None", size: int) -> Compressed | None:
    if given is None:
        return None
    rows = real(given, "`constraints`")
    if rows.shape in [(size,), (size, 1)]:
        rows = rows.reshape((1, size))
    if rows.ndim != 2 or rows.shape[1] != size:
        raise InputError(
            f"`constraints` must be a vector of {size}, or have such a row for each, "
            f"but has the shape {rows.shape}"
        )
    return compressed(rows)


def right_hand_sides(given: MatrixLike, size: int) -> tuple[Floats, tuple[int, ...]]:
    """The columns one after the other, and the shape that they came in."""
    rhs = real(given, "the right-hand side")
    if rhs.ndim not in (1, 2) or rhs.shape[0] != size:
        raise InputError(
            f"the right-hand side has the shape {rhs.shape}, but the matrix has {size} rows"
        )
    return flat(rhs if isinstance(rhs, np.ndarray) else rhs.toarray()), rhs.shape


def thread_count(threads: int | None) -> int:
    if threads is not None and not 1 <= operator.index(threads) <= MOST_THREADS:
        raise InputError(f"threads must be from 1 to {MOST_THREADS}, but is {threads}")
    return threads or 0
