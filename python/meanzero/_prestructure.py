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
    constraint_rows,
    flat,
    real,
    right_hand_sides,
    square,
    thread_count,
)
from ._errors import InputError, translated, warn

Factorize = Callable[["sp.csc_array[np.float64]"], Any]


def by_columns(
    shape: list[int], values: Floats, rows: NDArray[np.uint32], starts: NDArray[np.uint32]
) -> "sp.csc_array[np.float64]":
    return sp.csc_array((values, rows.view(np.int32), starts.view(np.int32)), (shape[0], shape[1]))


class Prestructured:
    """What `prestructure` gives."""

    def __init__(self, reduction: _native.Reduction, size: int) -> None:
        with translated():
            matrix, right, left, self._warnings = reduction.matrices()
        self.matrix = by_columns(*matrix)
        """Z'AZ, for the matrix A that is left of M without its border."""
        self.basis = by_columns(*right)
        """Z, whose columns span the null space of the border's rows."""
        self.left_basis = by_columns(*left) if left else self.basis
        """The Z on the left of A. It differs if the border's columns are not its rows."""
        self._reduction, self._size = reduction, size
        self._factored: tuple[Factorize, Any] | None = None

    def solve(self, b: MatrixLike, factorize: Factorize = scipy.sparse.linalg.splu) -> Floats:
        """Solves M x = b with a factor of `matrix`, and refines x against M.

        One solve with that factor alone can lose ten digits. This one has a backward error under
        1e-13, or raises an error.

        Args:
            b: A vector, or a matrix with a column for each system. x has its shape.
            factorize: Takes a CSC matrix, and gives an object with a method `solve`, or a function
                that solves. Its result is kept for later calls with the same `factorize`.
        """
        rhs, shape = right_hand_sides(b, self._size)
        if self._factored is None or self._factored[0] != factorize:
            self._factored = None
            self._factored = factorize, factorize(self.matrix.copy())
        solve = getattr(self._factored[1], "solve", self._factored[1])

        def checked(reduced: Floats) -> Floats:
            x = real(solve(reduced), "the factor's solution")
            if x.size != reduced.size:
                raise InputError(f"the factor gave {x.size} numbers for {reduced.size} unknowns")
            return flat(x)

        with translated():
            x, warnings = self._reduction.solve(rhs, checked)
        warn(warnings)
        return x.reshape(shape, order="F")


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
    matrix = square(M)
    size, settings = matrix[0][0], [f"solver.basis={basis}", f"solver.eliminate={eliminate}"]
    rows = constraint_rows(constraints, size)
    with translated():
        reduction = _native.Reduction(matrix, rows, settings, thread_count(threads))
    reduced = Prestructured(reduction, size)
    warn(reduced._warnings)
    return reduced
