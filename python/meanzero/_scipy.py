"""`spsolve`, `splu` and `factorized`, with the signatures that SciPy gives them."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from . import _native
from ._arrays import MatrixLike, right_hand_sides, square
from ._solver import Solver


class _SingleUse(Solver):
    _check = _native.Check.InFirstSolve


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
        A: A square matrix, real or complex, in any sparse format or dense.
        b: A vector, or a matrix with a column for each system.
        permc_spec, use_umfpack: SciPy's choices of a method, which have no effect here.
        constraints: For a singular A, a vector c, or a matrix with a row for each. Then c @ x = 0,
            unless b has one more row for each constraint, which holds its value.
        threads: By default, one for each core.

    Returns:
        x in double precision. As in SciPy, that is a vector if b is one or has one column, and
        otherwise sparse if b is.

    Raises:
        SingularMatrixError: Where SciPy would warn and give NaN, or give nonsense.
        InputError: If the shapes do not fit, or a value is not finite.
        OutOfMemoryError: If the factors do not fit.
    """
    matrix = square(A)
    if constraints is None:
        b = right_hand_sides(b, matrix.shape[0], 0)
    shape = np.shape(b)  # type: ignore[arg-type]
    is_vector = shape[1:] in [(), (1,)]
    if not matrix.shape[0]:
        return np.zeros(0 if is_vector else shape)
    solver = _SingleUse(matrix, constraints=constraints, threads=threads)
    if is_vector:
        return solver.solve(b).ravel()
    return solver._solve_sparse(b, "N") if sp.issparse(b) else solver.solve(b)


class SparseLU(Solver):
    """What `splu` returns: a `Solver` that behaves as SciPy's `SuperLU` does."""

    _precision: Any = np.float64

    @property
    def nnz(self) -> int:
        """The numbers stored in the factors."""
        return int(self.statistics["factor_nonzeros"])

    def solve(self, rhs: MatrixLike, trans: Literal["N", "T", "H"] = "N") -> Any:
        """As `Solver.solve`, but sparse if `rhs` is, and in single precision if A and `rhs` are."""
        given = right_hand_sides(rhs, self.shape[0], self._constraint_count)
        is_sparse = given.ndim == 2 and sp.issparse(given)
        x = self._solve_sparse(given, trans) if is_sparse else super().solve(given, trans)
        kind = np.complex64 if x.dtype.kind == "c" else np.float32
        precision = np.result_type(self._precision, given.dtype, kind)
        return x.astype(kind) if precision == kind else x

    def __getattr__(self, name: str) -> Any:
        is_scipys = name in ("L", "U", "perm_r", "perm_c")
        reason = ": meanzero keeps its factors as dense fronts" if is_scipys else ""
        raise AttributeError(f"the result of splu has no attribute {name!r}{reason}")


def splu(
    A: MatrixLike,
    permc_spec: str | None = None,
    diag_pivot_thresh: float | None = None,
    relax: int | None = None,
    panel_size: int | None = None,
    options: Mapping[str, object] | None = None,
    *,
    constraints: "MatrixLike | None" = None,
    threads: int | None = None,
    check: bool = True,
) -> SparseLU:
    """Factors A, as `scipy.sparse.linalg.splu` does. SuperLU's settings have no effect here.

    The other arguments and the errors are those of `Solver`.
    """
    matrix = square(A)
    factors = SparseLU(matrix, constraints=constraints, threads=threads, check=check)
    factors._precision = matrix.dtype
    return factors


def factorized(
    A: MatrixLike,
    *,
    constraints: "MatrixLike | None" = None,
    threads: int | None = None,
    check: bool = True,
) -> Callable[..., Any]:
    """The `solve` of `splu(A)`, as `scipy.sparse.linalg.factorized` gives it."""
    return splu(A, constraints=constraints, threads=threads, check=check).solve
