"""`spsolve` and `Solver`."""

import json
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from . import _native
from ._arrays import Floats, MatrixLike, constraint_rows, right_hand_sides, square, thread_count
from ._errors import translated, warn


def spsolve(
    A: MatrixLike,
    b: MatrixLike,
    permc_spec: str | None = None,
    use_umfpack: bool = True,
    *,
    constraints: "MatrixLike | None" = None,
    threads: int | None = None,
) -> Any:
    """Solves A x = b, as `scipy.sparse.linalg.spsolve` does, and refines x to full accuracy.

    Args:
        A: A real square matrix, in any sparse format or dense.
        b: A vector, or a matrix with a column for each system.
        permc_spec, use_umfpack: SciPy's choices of a method, which have no effect here.
        constraints: For a singular A, a vector c, or a matrix with a row for each. Then c @ x = 0.
        threads: By default, one for each core.

    Returns:
        x in double precision. As in SciPy, that is a vector if b is one or has one column, and
        otherwise sparse if b is.

    Raises:
        SingularMatrixError: Where SciPy would warn and give NaN, or give nonsense.
        InputError: If the shapes do not fit, or a value is not finite.
        TypeError: If anything is complex.
    """
    matrix = square(A)
    size = matrix[0][0]
    (rhs, shape), rows = right_hand_sides(b, size), constraint_rows(constraints, size)
    x = np.zeros(0)
    if rhs.size:
        with translated():
            solver = _native.Solver(
                matrix, rows, ["solver.method=direct"], thread_count(threads), False
            )
            x, warnings = solver.solve(rhs)
        warn(warnings)
    if shape[1:] in [(), (1,)]:
        return x
    columns = x.reshape(shape, order="F")
    if not sp.issparse(b):
        return columns
    return (sp.csc_matrix if isinstance(A, sp.spmatrix) else sp.csc_array)(columns)


class Solver:
    """A factored matrix, for many solves. It stands in for `scipy.sparse.linalg.splu`.

    The arguments and the errors are those of `spsolve`. `method="prestructured"` removes the dense
    rows and columns first; ordering them last, as "direct" does, is a little quicker.
    """

    def __init__(
        self,
        A: MatrixLike,
        *,
        constraints: "MatrixLike | None" = None,
        method: Literal["direct", "prestructured"] = "direct",
        threads: int | None = None,
    ) -> None:
        matrix = square(A)
        self.shape: tuple[int, int] = matrix[0]
        """That of A."""
        rows, settings = constraint_rows(constraints, self.shape[0]), [f"solver.method={method}"]
        with translated():
            self._solver = _native.Solver(matrix, rows, settings, thread_count(threads), True)
        self._told: set[str] = set()
        warn(self._fresh(self.statistics["warnings"]))

    def solve(self, b: MatrixLike) -> Floats:
        """The solution, in the shape of b."""
        rhs, shape = right_hand_sides(b, self.shape[0])
        with translated():
            x, warnings = self._solver.solve(rhs)
        warn(self._fresh(warnings))
        return x.reshape(shape, order="F")

    def refactor(self, A: MatrixLike) -> None:
        """Factors another matrix of this size. With the same pattern, the ordering is kept."""
        matrix = square(A, self.shape[0])
        with translated():
            self._solver.refactor(matrix)
        warn(self._fresh(self.statistics["warnings"]))

    @property
    def statistics(self) -> dict[str, Any]:
        """The keys of `system` and `solve` in the command's report, and `warnings`.

        `backward_error`, `refinement_steps` and `multipliers` are there after a solve.
        """
        with translated():
            statistics: dict[str, Any] = json.loads(self._solver.statistics())
        return statistics

    def _fresh(self, warnings: list[str]) -> list[str]:
        fresh = [warning for warning in warnings if warning not in self._told]
        self._told = set(warnings)
        return fresh
