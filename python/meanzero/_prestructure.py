"""The null space method, around a factorization of the user's."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg
from numpy.typing import NDArray

from . import _native
from ._arrays import (
    Floats,
    MatrixLike,
    as_real,
    compressed,
    constraint_rows,
    numbers,
    right_hand_sides,
    square,
    thread_count,
)
from ._errors import InputError, translated, warn

Factorize = Callable[["sp.csc_array[np.float64]"], Any]


def real(array: Any, name: str) -> Any:
    if array.dtype.kind == "c":
        raise TypeError(
            f"{name} is complex ({array.dtype}), and `prestructure` is for real systems"
        )
    return array


def by_columns(
    shape: list[int], values: Floats, rows: NDArray[np.uint32], starts: NDArray[np.uint32]
) -> "sp.csc_array[np.float64]":
    return sp.csc_array((values, rows.view(np.int32), starts.view(np.int32)), (shape[0], shape[1]))


class Prestructured:
    """What `prestructure` gives."""

    def __init__(self, reduction: _native.Reduction, size: int, constraint_count: int) -> None:
        with translated():
            matrix, right, left, self._warnings = reduction.matrices()
        self.matrix = by_columns(*matrix)
        """Z'AZ, for the matrix A that is left of M without its border."""
        self.basis = by_columns(*right)
        """Z, whose columns span the null space of the border's rows."""
        self.left_basis = by_columns(*left) if left else self.basis
        """The Z on the left of A. It differs if the border's columns are not its rows."""
        self._reduction, self._size, self._constraint_count = reduction, size, constraint_count
        self._factored: tuple[Factorize, Any] | None = None

    def solve(self, b: MatrixLike, factorize: Factorize = scipy.sparse.linalg.splu) -> Floats:
        """Solves M x = b with a factor of `matrix`, and refines x against M.

        One solve with that factor alone can lose ten digits. This one has a backward error under
        1e-13, or raises an error.

        Args:
            b: As in `spsolve`. x is dense.
            factorize: Takes a CSC matrix, and gives an object with a method `solve`, or a function
                that solves. Its result is kept for later calls with the same `factorize`.
        """
        rhs = real(right_hand_sides(b, self._size, self._constraint_count), "the right-hand side")
        rhs = rhs if isinstance(rhs, np.ndarray) else rhs.toarray()
        if self._factored is None or self._factored[0] != factorize:
            self._factored = None
            self._factored = factorize, factorize(self.matrix.copy())
        solve = getattr(self._factored[1], "solve", self._factored[1])

        def checked(reduced: Floats) -> Floats:
            name = "the factor's solution"
            x = real(numbers(solve(reduced), name), name)
            if x.size != reduced.size:
                raise InputError(f"the factor gave {x.size} numbers for {reduced.size} unknowns")
            return as_real(x)

        with translated():
            x, warnings = self._reduction.solve(as_real(rhs), len(rhs), checked)
        warn(warnings)
        return x.reshape((self._size, *rhs.shape[1:]), order="F")


def prestructure(
    M: MatrixLike,
    *,
    constraints: "MatrixLike | None" = None,
    basis: Literal["tree", "chain"] = "tree",
    eliminate: Literal["auto", "both", "rows", "columns"] = "auto",
    threads: int | None = None,
) -> Prestructured:
    """Removes the dense rows and columns of M, which slow a general sparse LU down.

    Args:
        M: A real square matrix. Its border may stand anywhere, and is found by its length.
        constraints: Rows to append as the border, as in `spsolve`.
        basis: "chain" is the paper's, and "tree" has less fill on large meshes.
        eliminate: The side of the border to remove. Both can go only if M is zero where they cross.
        threads: By default, one for each core.
    """
    matrix = real(square(M), "the matrix")
    size, settings = matrix.shape[0], [f"solver.basis={basis}", f"solver.eliminate={eliminate}"]
    rows = constraint_rows(constraints, size)
    border = None if rows is None else compressed(real(rows, "`constraints`"))
    with translated():
        reduction = _native.Reduction(compressed(matrix), border, settings, thread_count(threads))
    reduced = Prestructured(reduction, size, 0 if rows is None else rows.shape[0])
    warn(reduced._warnings)
    return reduced
