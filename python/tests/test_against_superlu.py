"""We solve whatever SuperLU solves, and never lose digits without a word."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg

import meanzero
from families import DISGUISES, FAMILIES, Family, disguised, scattered

Solve = Callable[[Any], Any]


def halves(values: Any) -> list[Any]:
    """Dekker's split into parts of 26 bits, whose products are exact."""
    spread = values * (2**27 + 1)
    high = spread - (spread - values)
    return [high, values - high]


def exact_residual(matrix: Any, x: Any, b: Any) -> Any:
    if np.iscomplexobj(matrix):
        real = sp.block_array([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
        parts = exact_residual(real, np.r_[x.real, x.imag], np.r_[b.real, b.imag])
        return parts[: len(b)] + 1j * parts[len(b) :]
    rows = sp.csr_array(matrix)
    terms = np.column_stack([-a * c for a in halves(rows.data) for c in halves(x[rows.indices])])
    by_row = np.split(terms, rows.indptr[1:-1])
    return np.array([math.fsum([load, *row.ravel().tolist()]) for load, row in zip(b, by_row)])


def exact_solution(matrix: Any, b: Any, solve: Solve) -> Any:
    """`None` unless refinement with exact residuals converges."""
    x = solve(b)
    for _ in range(12):
        if not abs(x).max() < 1e200:
            break
        residual = exact_residual(matrix, x, b)
        change, terms = solve(residual), abs(matrix) @ abs(x) + abs(b)
        x = x + change
        if abs(change).max() < 1e-14 * abs(x).max() and all(abs(residual) <= 1e-14 * terms):
            return x
    return None


def compare(family: Family, disguise: str, seed: int, size: int) -> str:
    """Says who solved the system, and fails if we broke a promise."""
    random = np.random.default_rng(seed)
    matrix = disguised(family(size, random), disguise, random)
    trans: Any = "T" if seed % 3 == 2 else "N"
    system = matrix.T if trans == "T" else matrix
    b = random.normal(size=matrix.shape[0]).astype(matrix.dtype)
    b = system @ b if seed % 2 else b
    theirs = exact = None
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            factors: Any = scipy.sparse.linalg.splu(matrix)
            theirs = factors.solve(b, trans)
            exact = exact_solution(system, b, lambda rhs: factors.solve(rhs, trans))
        except RuntimeError:
            pass
        is_theirs = exact is not None and abs(theirs - exact).max() < 1e-8 * abs(exact).max()
        try:
            ours = meanzero.splu(matrix).solve(b, trans)
        except meanzero.Error:
            if is_theirs:
                raise
            return "neither"
    is_warned = any(it.category is meanzero.MeanzeroWarning for it in warned)
    if exact is None:
        unchecked = meanzero.splu(matrix, check=False)
        exact = exact_solution(system, b, lambda rhs: unchecked.solve(rhs, trans))
    error = np.inf if exact is None else abs(ours - exact).max() / abs(exact).max()
    assert error < 1e-8 or (is_warned and not is_theirs), f"seed {seed}: the error is {error:.0e}"
    return "both" if is_theirs else "meanzero"


@pytest.mark.parametrize("family", FAMILIES)
def test_we_solve_all_that_superlu_does_and_lose_no_digits_silently(family: Family) -> None:
    outcomes = [
        compare(family, disguise, seed, size)
        for disguise in DISGUISES
        for seed, size in enumerate([30, 90, 200, 400, 700, 1500])
    ]
    assert outcomes.count("neither") < len(outcomes) / 2, outcomes


@pytest.mark.parametrize("check", [True, False])
def test_tiny_and_huge_weights_beside_a_zero_block_cost_no_digits(check: bool) -> None:
    for seed in range(400):
        random = np.random.default_rng(seed)
        count, spare = int(random.integers(1, 8)), int(random.integers(4))
        shape, tiny = (count, count + spare), 10.0 ** -random.integers(10, 60)
        rows = scattered(shape, 1, count, random) / 4 + 2 * np.eye(*shape)
        weights = np.r_[np.full(count, tiny), np.full(spare, [1, 1 / tiny][seed % 2])]
        rows[-1] += 0.1 * (seed % 3 == 0)  # a dense row
        matrix = np.block([[np.diag(weights), rows.T], [rows, np.zeros((count, count))]])
        b = random.normal(size=len(matrix))
        x, expected = meanzero.splu(matrix, check=check).solve(b), np.linalg.solve(matrix, b)
        assert abs(x - expected).max() < 1e-9 * abs(expected).max(), f"seed {seed}"


def made_singular(matrix: Any, random: np.random.Generator, way: int) -> Any:
    """One row becomes a combination of two others, or each row sums to zero."""
    rows: Any = sp.lil_array(matrix)
    if way == 0:
        target, first, second = (random.integers(rows.shape[0]) + np.arange(3)) % rows.shape[0]
        rows[[target]] = 0.3 * rows[[first]] - 1.7 * rows[[second]]
        return rows
    links = matrix - sp.diags_array(matrix.diagonal())
    return links - sp.diags_array(links.sum(axis=1))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_singular_matrix_is_caught_in_any_disguise(family: Family) -> None:
    for disguise in DISGUISES:
        for seed, size in enumerate([30, 90, 400, 1500]):
            random = np.random.default_rng(seed)
            matrix = made_singular(sp.csr_array(family(size, random)), random, seed % 2)
            with pytest.raises(meanzero.SingularMatrixError):
                meanzero.splu(disguised(matrix, disguise, random))
