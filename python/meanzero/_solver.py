"""`Solver`: a factored matrix."""

import json
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from . import _native
from ._arrays import (
    MatrixLike,
    as_real,
    compressed,
    constraint_rows,
    right_hand_sides,
    square,
    thread_count,
)
from ._errors import InputError, translated, warn

BLOCK_ENTRIES = 2**21
"""Right-hand sides are solved in blocks of about this size, so a sparse one is never dense."""
LEAST_BLOCK_COLUMNS = 8


class Solver:
    """A factored matrix, for many solves.

    The arguments and the errors are those of `spsolve`, and:

    Args:
        method: "prestructured" removes the dense rows and columns first; ordering them last, as
            "direct" does, is a little quicker.
        check: With False there is no test for singularity and no refinement, as suits inverse
            iteration and preconditioners. Only a pivot that is exactly zero is then an error.
    """

    _check = _native.Check.Now

    def __init__(
        self,
        A: MatrixLike,
        *,
        constraints: "MatrixLike | None" = None,
        method: Literal["direct", "prestructured"] = "direct",
        threads: int | None = None,
        check: bool = True,
    ) -> None:
        matrix = square(A)
        self.shape: tuple[int, int] = matrix.shape
        """That of A."""
        rows = constraint_rows(constraints, self.shape[0])
        self._constraint_count: int = 0 if rows is None else rows.shape[0]
        self._is_complex = any(it is not None and it.dtype.kind == "c" for it in (matrix, rows))
        self._sparse = sp.csc_matrix if isinstance(A, sp.spmatrix) else sp.csc_array
        with translated():
            self._solver = _native.Solver(
                compressed(matrix, self._is_complex),
                None if rows is None else compressed(rows, self._is_complex),
                [f"solver.method={method}"],
                thread_count(threads),
                self._check if check else _native.Check.Never,
            )
        self._told: set[str] = set()
        self._warn(self.statistics["warnings"])

    def solve(self, b: MatrixLike, trans: Literal["N", "T", "H"] = "N") -> NDArray[Any]:
        """The solution for A, its transpose "T" or its conjugate transpose "H", as a dense array."""
        rhs = right_hand_sides(b, self.shape[0], self._constraint_count)
        blocks = list(self._solve_in_blocks(rhs, trans))
        x = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        return x.reshape((self.shape[0], *rhs.shape[1:]))

    def refactor(self, A: MatrixLike) -> None:
        """Factors another matrix of this size, which may be complex only if the first was.

        With the same pattern, the ordering is kept.
        """
        matrix = square(A, self.shape[0])
        if matrix.dtype.kind == "c" and not self._is_complex:
            raise TypeError("the matrix is complex, but the first was real")
        with translated():
            self._solver.refactor(compressed(matrix, self._is_complex))
        self._warn(self.statistics["warnings"])

    @property
    def statistics(self) -> dict[str, Any]:
        """The keys of `system` and `solve` in the command's report, and `warnings`.

        `backward_error`, `refinement_steps` and `multipliers` are there after a refined solve.
        """
        with translated():
            statistics: dict[str, Any] = json.loads(self._solver.statistics())
        return statistics

    def _solve_sparse(self, b: Any, trans: str) -> Any:
        rhs = right_hand_sides(b, self.shape[0], self._constraint_count)
        blocks = [sp.csr_array(x.T) for x in self._solve_in_blocks(rhs, trans)]
        return self._sparse(sp.vstack(blocks, format="csr").T)

    def _solve_in_blocks(self, rhs: Any, trans: str) -> Iterator[NDArray[Any]]:
        if trans not in ("N", "T", "H"):
            raise InputError(f"trans must be N, T, or H, but is {trans!r}")
        rhs = rhs.reshape((-1, 1)) if rhs.ndim == 1 else rhs
        is_dense = isinstance(rhs, np.ndarray)
        rhs = rhs if is_dense else rhs.tocsc()
        width = max(BLOCK_ENTRIES // rhs.shape[0], LEAST_BLOCK_COLUMNS)
        for first in range(0, max(rhs.shape[1], 1), width):
            block = rhs[:, first : first + width]
            yield self._solve_block(block if is_dense else block.toarray("F"), trans)

    def _solve_block(self, block: NDArray[Any], trans: str) -> NDArray[Any]:
        size, count = self.shape[0], block.shape[1]
        if block.dtype.kind == "c" and not self._is_complex:
            parts = self._solve_block(np.hstack([block.real, block.imag]), trans)
            return parts[:, :count] + 1j * parts[:, count:]
        if trans == "T" and self._is_complex:
            return self._solve_block(block.conj(), "H").conj()
        length = len(block) * (2 if self._is_complex else 1)
        with translated():
            x, warnings = self._solver.solve(as_real(block, self._is_complex), length, trans != "N")
        self._warn(warnings)
        return x.view(complex if self._is_complex else float).reshape((size, count), order="F")

    def _warn(self, warnings: list[str]) -> None:
        fresh = [warning for warning in warnings if warning not in self._told]
        self._told = set(warnings)
        warn(fresh)
