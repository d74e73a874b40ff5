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
Compressed: TypeAlias = tuple[tuple[int, int], bool, NDArray[Any], NDArray[Any], list[Floats]]

MOST_THREADS = 1024


def numbers(given: MatrixLike, name: str) -> Any:
    """A sparse matrix as it is, and anything else as an array."""
    array: Any = given if sp.issparse(given) else np.asarray(given)
    if array.dtype.kind not in "biufc":
        raise TypeError(
            f"{name} must hold numbers, but is a {type(given).__name__} of {array.dtype}"
        )
    return array


def as_real(array: NDArray[Any], is_complex: bool = False) -> Floats:
    """Column by column, in memory that Rust can read, each imaginary part after its real part."""
    flat = np.require(array.ravel(order="F"), complex if is_complex else float, ["C", "A"])
    return flat.view(np.float64)


def compressed(matrix: Any, is_complex: bool = False) -> Compressed:
    """Its values are the real parts, and then perhaps the imaginary ones."""
    if isinstance(matrix, np.ndarray):
        matrix = sp.csc_array(matrix.astype(complex if is_complex else float))
    elif matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    stored = slice(matrix.indptr[-1] if len(matrix.indptr) else 0)
    starts, indices = (
        np.require(array, np.int32 if array.dtype == np.int32 else np.int64, ["C", "A"])
        for array in (matrix.indptr, matrix.indices[stored])
    )
    values = matrix.data[stored]
    parts = [as_real(part) for part in ([values.real, values.imag] if is_complex else [values])]
    return matrix.shape, matrix.format == "csr", starts, indices, parts


def square(given: MatrixLike, size: int | None = None) -> Any:
    matrix = numbers(given, "the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"can only factor square matrices, but the shape is {matrix.shape}")
    if size not in (None, matrix.shape[0]):
        raise InputError(f"the matrix has the shape {matrix.shape}, but the first had {size} rows")
    return matrix


def constraint_rows(given: "MatrixLike | None", size: int) -> Any:
    if given is None:
        return None
    rows = numbers(given, "`constraints`")
    if rows.shape in [(size,), (size, 1)]:
        rows = rows.reshape((1, size))
    if rows.ndim != 2 or rows.shape[1] != size:
        raise InputError(
            f"`constraints` must be a vector of {size}, or have such a row for each, "
            f"but has the shape {rows.shape}"
        )
    return rows


def right_hand_sides(given: MatrixLike, size: int, constraint_count: int) -> Any:
    """They may have a row for the value of each constraint."""
    rhs = numbers(given, "the right-hand side")
    if rhs.ndim not in (1, 2) or rhs.shape[0] not in (size, size + constraint_count):
        more = f", or {size + constraint_count} with its constraints" if constraint_count else ""
        raise InputError(
            f"the right-hand side is of incompatible size: it has the shape {rhs.shape}, "
            f"but the matrix has {size} rows{more}"
        )
    return rhs


def thread_count(threads: int | None) -> int:
    if threads is not None and not 1 <= operator.index(threads) <= MOST_THREADS:
        raise InputError(f"threads must be from 1 to {MOST_THREADS}, but is {threads}")
    return threads or 0
