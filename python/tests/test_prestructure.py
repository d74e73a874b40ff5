"""`prestructure`, around SciPy's factorizations."""

from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg

import meanzero
from matrices import backward_error, bordered, neumann, with_mean


@pytest.mark.parametrize("basis", ["tree", "chain"])
@pytest.mark.parametrize("seed", range(4))
def test_the_reduced_matrix_is_z_a_z_and_the_solution_has_every_digit(
    basis: Any, seed: int
) -> None:
    random, inner = np.random.default_rng(seed), 10.0 ** (4 * seed - 6) * neumann(40)
    row, column = 0.5 + random.random((2, 1600))
    matrix = bordered(inner, row, column if seed % 2 else row)
    reduced = meanzero.prestructure(matrix, basis=basis)
    assert abs(row @ reduced.basis).max() < 1e-14
    product = reduced.left_basis.T @ inner @ reduced.basis
    assert abs(product - reduced.matrix).max() < 1e-14 * abs(inner).max()
    assert max(np.diff(it.indptr).max() for it in (reduced.matrix, reduced.matrix.tocsr())) < 60
    x = random.random((1601, 2))
    x[-1] *= abs(inner).max()
    for factorize in (scipy.sparse.linalg.splu, scipy.sparse.linalg.factorized):
        found = reduced.solve(matrix @ x, factorize=factorize)
        assert backward_error(matrix, found, matrix @ x) < 1e-15
        assert abs(found - x)[:-1].max() < 1e-11


def test_a_border_may_stand_anywhere_be_one_sided_be_given_or_be_missing() -> None:
    random = np.random.default_rng(5)
    order, b = random.permutation(901), random.random(901)
    for matrix in (with_mean(30)[order][:, order], with_mean(30) + sp.eye_array(901)):
        reduced = meanzero.prestructure(matrix)
        assert np.diff(reduced.matrix.tocsr().indptr).max() < 60
        assert backward_error(matrix, reduced.solve(b), b) < 1e-15
    load = b[1:] - b[1:].mean()
    x = meanzero.prestructure(neumann(30), constraints=np.ones(900)).solve(load)
    assert backward_error(neumann(30), x, load) < 1e-15 and abs(x.mean()) < 1e-14
    with pytest.warns(meanzero.MeanzeroWarning, match="no border"):
        plain = meanzero.prestructure(2 * sp.eye_array(901))
    assert (plain.solve(b) == b / 2).all()


def test_a_factor_is_kept_and_its_faults_come_through() -> None:
    reduced, b, made = meanzero.prestructure(with_mean(20)), np.ones(401), []

    def counted(matrix: Any) -> Any:
        made.append(matrix.shape)
        return scipy.sparse.linalg.splu(matrix.astype(np.float32))

    def in_single_precision(matrix: Any) -> Any:
        factor = counted(matrix)
        return lambda rhs: factor.solve(rhs.astype(np.float32))

    for _ in range(2):
        assert backward_error(with_mean(20), reduced.solve(b, in_single_precision), b) < 1e-13
    assert made == [(399, 399)]
    with pytest.raises(ZeroDivisionError):
        reduced.solve(b, lambda _: lambda _: 1 / 0)
    with pytest.raises(meanzero.InputError, match="3 numbers"):
        reduced.solve(b, lambda _: lambda _: np.ones(3))
    with pytest.raises(meanzero.Error, match="factor that is inexact"):
        reduced.solve(b, lambda _: lambda rhs: rhs)
    with pytest.raises(meanzero.SingularMatrixError):
        meanzero.prestructure(bordered(np.pi * neumann(20), np.arange(400) - 199.5)).solve(b)
