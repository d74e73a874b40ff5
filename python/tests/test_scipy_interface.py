"""What SciPy's users expect of `spsolve`, `splu` and `factorized`."""

import importlib
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp

import meanzero
from families import eye, helmholtz, second_difference
from matrices import PROJECT, backward_error, neumann, with_mean

SCIPY_TESTS = "scipy.sparse.linalg._dsolve.tests.test_linsolve"
RUNNER = f"""
import sys, pytest, meanzero, scipy.sparse.linalg._dsolve as theirs
theirs.spsolve, theirs.splu, theirs.factorized = meanzero.spsolve, meanzero.splu, meanzero.factorized
chosen = "TestFactorized or TestLinsolve or TestSplu"
pytest.main(["--pyargs", "{SCIPY_TESTS}", "-k", chosen, "-rA", "--tb=no", "-p", "no:cacheprovider"])
"""


def test_each_of_scipys_own_tests_passes_or_is_listed_as_a_difference(tmp_path: Path) -> None:
    command = [sys.executable, "-c", RUNNER]
    output = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    passed, failed = (
        re.findall(rf"^{it} .*::(test_\w+)", output, re.MULTILINE)
        for it in ("PASSED", "(?:FAILED|ERROR)")
    )
    manual = (PROJECT / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(failed) == set(re.findall(r"`(test_\w+)`", manual))
    assert len(passed) > 20


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("kind", ["real", "general", "symmetric", "hermitian"])
def test_each_transpose_is_solved_for_real_and_complex_loads(kind: str, check: bool) -> None:
    random = np.random.default_rng(0)
    real, imaginary = random.normal(size=(2, 60, 60)) * (random.random((60, 60)) < 0.1)
    dense = real if kind == "real" else real + 1j * imaginary
    dense = dense + {"symmetric": dense.T, "hermitian": dense.conj().T}.get(kind, 0) + np.eye(60)
    factors = meanzero.splu(sp.csr_array(dense), permc_spec="COLAMD", check=check)
    for b in (
        random.normal(size=60),
        random.normal(size=(60, 3)) + 1j * random.normal(size=(60, 3)),
    ):
        cases: list[tuple[Any, Any]] = [("N", dense), ("T", dense.T), ("H", dense.conj().T)]
        for trans, matrix in cases:
            x, expected = factors.solve(b, trans=trans), np.linalg.solve(matrix, b)
            assert x.dtype == expected.dtype
            assert abs(x - expected).max() < 1e-10 * abs(expected).max()


def test_a_complex_symmetric_matrix_has_half_the_factor_of_a_general_one() -> None:
    matrix = helmholtz(900, np.random.default_rng(0))
    unsymmetric = matrix + 0.1 * sp.triu(matrix)
    assert meanzero.splu(matrix).nnz < 0.6 * meanzero.splu(unsymmetric).nnz
    solver = meanzero.Solver(matrix)
    for other in (unsymmetric, matrix.real):
        solver.refactor(other)
        assert backward_error(other, solver.solve(np.ones(900)), np.ones(900)) < 1e-15
    with pytest.raises(TypeError, match="the first was real"):
        meanzero.Solver(matrix.real).refactor(matrix)


def test_messages_count_the_rows_of_a_complex_matrix() -> None:
    with pytest.raises(ValueError, match="NaN in row 3, column 2"):
        meanzero.splu(np.array([[1j, 0, 0], [0, 1, 0], [0, complex(0, np.nan), 1]]))
    with pytest.raises(ValueError, match="inf in row 2"):
        meanzero.spsolve(np.diag([1j, 1]), [1, np.inf])


@pytest.mark.parametrize("factors", [(1, 1), (2 + 1j, 1), (1, 1 + 2j), (1j, 3 - 1j)])
def test_constraints_take_their_values_from_further_rows(factors: tuple[complex, complex]) -> None:
    matrix, row = factors[0] * neumann(6), np.where(np.arange(36) < 9, factors[1], 1)
    x = factors[0] * np.random.default_rng(0).random(36)
    found = meanzero.spsolve(matrix, np.append(matrix @ x, row @ x), constraints=row)
    assert abs(found - x).max() < 1e-13
    solver = meanzero.Solver(matrix, constraints=row)
    found = solver.solve(np.append(matrix.conj().T @ x, row @ x), "H")
    assert abs(found - x).max() < 1e-13
    assert abs(solver.solve(np.append(np.zeros(36), row.sum())) - 1).max() < 1e-13


def test_a_sparse_right_hand_side_is_never_dense() -> None:
    size = 6000
    matrix = sp.csc_array(sp.kron(eye(size // 3), second_difference(3)))
    tracemalloc.start()
    inverse = meanzero.spsolve(matrix, eye(size))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * size**2 / 3
    assert inverse.nnz == 3 * size and abs(matrix @ inverse - eye(size)).max() < 1e-15
    assert (meanzero.splu(matrix).solve(eye(size)[:, :5]) != inverse[:, :5]).nnz == 0


def test_splu_keeps_single_precision_and_says_what_it_lacks() -> None:
    matrix = with_mean(3).astype(np.float32)
    solve = meanzero.factorized(matrix)
    for given, expected in zip("fdFl", "fdFd"):
        assert solve(np.ones(10, given)).dtype == expected
    with pytest.raises(AttributeError, match="dense fronts"):
        _ = meanzero.splu(matrix).L
    with pytest.raises(ValueError, match="trans must be"):
        solve(np.ones(10), "X")


def test_inverse_iteration_needs_no_regular_matrix() -> None:
    line = np.sin(np.pi * np.arange(1, 31) / 31)
    matrix = sp.kronsum(second_difference(30), second_difference(30))
    shifted = matrix - 8 * np.sin(np.pi / 62) ** 2 * eye(900)
    with pytest.raises(RuntimeError, match="singular"):
        meanzero.splu(shifted)
    x = meanzero.splu(shifted, check=False).solve(np.ones(900))
    assert abs(x / x[0] * line[0] ** 2 - np.kron(line, line)).max() < 1e-12


def test_fipy_runs_with_splu_replaced(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("FIPY_SOLVERS", "scipy")
    fipy, matrices = importlib.import_module("fipy"), []

    def splu(matrix: Any, **options: Any) -> Any:
        matrices.append(matrix)
        return meanzero.splu(matrix, **options)

    monkeypatch.setattr("fipy.solvers.scipy.linearLUSolver.splu", splu)
    mesh = fipy.Grid2D(nx=40, ny=5, dx=1 / 40, dy=0.1)
    value = fipy.CellVariable(mesh=mesh, value=0.0)
    value.constrain(0, mesh.facesLeft)
    value.constrain(1, mesh.facesRight)
    equation = fipy.DiffusionTerm(1.0) - fipy.ExponentialConvectionTerm(coeff=(5.0, 0.0))
    equation.solve(var=value, solver=fipy.LinearLUSolver())
    assert matrices and abs(value.value - np.expm1(5 * mesh.x.value) / np.expm1(5)).max() < 1e-10
