"""`spsolve` and `Solver` beside SciPy's."""

import importlib
import pickle
import warnings
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import meanzero
from matrices import backward_error, bordered, neumann, with_mean

FORMATS = ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"]
TYPES = [np.float64, np.float32, np.int64, np.int32, np.int16]


def untidy(matrix: Any, random: np.random.Generator, index_type: Any) -> Any:
    """The same compressed matrix, with each entry in two parts, in any order, and some zeros."""
    lines = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    part = random.integers(-2, 3, matrix.nnz).astype(matrix.dtype)
    order = np.lexsort((random.random(2 * matrix.nnz), np.tile(lines, 2)))
    result = matrix.copy()
    result.data = np.concatenate([matrix.data - part, part])[order]
    result.indices = np.tile(matrix.indices, 2)[order].astype(index_type)
    result.indptr = (2 * matrix.indptr).astype(index_type)
    result.has_sorted_indices = result.has_canonical_format = False
    return result


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(1, 30),
    form=st.sampled_from(FORMATS),
    family=st.sampled_from(["array", "matrix"]),
    types=st.tuples(st.sampled_from(TYPES), st.sampled_from(TYPES)),
    index_type=st.sampled_from([np.int32, np.int64]),
    columns=st.sampled_from([(), (1,), (3,), (11,)]),
    layout=st.sampled_from(["C", "F", "strided", "sparse"]),
)
def test_any_input_gives_what_scipy_gives_and_stays_as_it_was(
    seed: int,
    size: int,
    form: str,
    family: str,
    types: Any,
    index_type: Any,
    columns: Any,
    layout: str,
) -> None:
    random = np.random.default_rng(seed)
    dense: Any = random.integers(-3, 4, (size, size)) * (random.random((size, size)) < 0.2)
    dense = dense + seed % 2 * dense.T + 99 * np.eye(size)
    dense = dense[random.permutation(size)] if seed % 3 == 0 else dense
    matrix = getattr(sp, f"{form}_{family}")(dense.astype(types[0]))
    if form in ("csr", "csc") and seed % 5:
        matrix = untidy(matrix, random, index_type)
    b: Any = random.integers(-9, 10, (2 * size, *columns)).astype(types[1])[::2]
    b = np.asfortranarray(b) if layout == "F" else np.ascontiguousarray(b) if layout == "C" else b
    b = getattr(sp, f"csr_{family}")(b) if layout == "sparse" and columns else b

    before = pickle.dumps((matrix, b))
    x = meanzero.spsolve(matrix, b)
    assert pickle.dumps((matrix, b)) == before
    reference = getattr(sp, f"csc_{family}")(dense)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sp.SparseEfficiencyWarning)
        expected = scipy.sparse.linalg.spsolve(reference, b.astype(np.float64))
    assert (type(x), x.shape, x.dtype) == (type(expected), expected.shape, expected.dtype)
    assert abs(x - expected).max() < 1e-14


def test_lists_dense_arrays_and_empty_systems_serve() -> None:
    assert meanzero.spsolve([[0, 2], [4, 0]], [2, 2]).tolist() == [0.5, 1]
    assert meanzero.spsolve(np.eye(2, dtype=bool), np.array([1, 2], ">f4"), "COLAMD").tolist() == [
        1,
        2,
    ]
    assert meanzero.spsolve(sp.csr_array((0, 0)), []).shape == (0,)
    assert meanzero.spsolve(np.eye(2), np.zeros((2, 0))).shape == (2, 0)


def test_constraints_fix_a_singular_matrix() -> None:
    matrix = sp.block_diag([neumann(9), neumann(7)], format="csr")
    rows = np.array([np.arange(130) < 81, np.arange(130) >= 81], dtype=float)
    x = np.random.default_rng(1).random(130)
    x -= rows.T @ (rows @ x / rows.sum(axis=1))
    for constraints in (rows, sp.coo_array(rows), rows.tolist()):
        assert abs(meanzero.spsolve(matrix, matrix @ x, constraints=constraints) - x).max() < 1e-13
    with pytest.warns(meanzero.MeanzeroWarning, match="out of balance") as caught:
        meanzero.spsolve(neumann(3), np.ones(9), constraints=np.ones(9))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("solve", [meanzero.spsolve, lambda A, b: meanzero.Solver(A).solve(b)])
def test_what_cannot_be_solved_is_refused_by_name(solve: Any) -> None:
    good, damaged = with_mean(3), with_mean(3)
    damaged.indices[4] = 99
    cases: list[tuple[Any, Any, type[Exception], str]] = [
        (neumann(40), np.zeros(1600), meanzero.SingularMatrixError, "singular.*`constraints=`"),
        (sp.csr_array((3, 3)), np.ones(3), np.linalg.LinAlgError, "singular: column 1 is zero"),
        ("matrix", [1], TypeError, "must hold numbers"),
        (good[:9], np.ones(9), ValueError, "square"),
        (good, np.ones(9), meanzero.InputError, r"\(9,\)"),
        (good, np.full(10, np.nan), ValueError, "NaN in row 1 .counting from 1"),
        (good * np.inf, np.ones(10), ValueError, "inf"),
        (damaged, np.ones(10), ValueError, "damaged"),
    ]
    for matrix, b, error, words in cases:
        with pytest.raises(error, match=words):
            solve(matrix, b)


@pytest.mark.parametrize("method", ["direct", "prestructured"])
def test_a_solver_solves_again_and_refactors(method: Any) -> None:
    matrix, b = with_mean(20), np.random.default_rng(2).random((401, 2))
    solver = meanzero.Solver(matrix, method=method)
    assert "backward_error" not in solver.statistics
    for scale in (1.0, 3.0):
        solver.refactor(scale * matrix)
        assert backward_error(scale * matrix, solver.solve(b), b) < 1e-15
    assert solver.solve(b[:, :1]).shape == (401, 1)
    statistics = solver.statistics
    assert (statistics["method"], statistics["border_rows"]) == (method, 1)
    assert statistics["backward_error"] < 1e-15
    with pytest.raises(meanzero.SingularMatrixError):
        solver.refactor(bordered(neumann(20), np.arange(400) - 199.5))
    solver.refactor(matrix)
    assert backward_error(matrix, solver.solve(b), b) < 1e-15
    with pytest.raises(ValueError, match="the first had 401"):
        solver.refactor(with_mean(3))


def test_scikit_fem_solves_a_neumann_and_a_stokes_problem_with_it() -> None:
    skfem, forms = (importlib.import_module(name) for name in ("skfem", "skfem.models"))
    divergence = importlib.import_module("skfem.models.general").divergence
    mesh = skfem.MeshTri.init_circle(3)
    velocity = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    scalar = velocity.with_element(skfem.ElementTriP1())
    mean, laplace = forms.unit_load.assemble(scalar), forms.laplace.assemble(scalar)
    source = np.r_[skfem.LinearForm(lambda v, w: w.x[0] * v).assemble(scalar), 0]
    coupling = -divergence.assemble(velocity, scalar).toarray()
    stokes = bordered(forms.vector_laplace.assemble(velocity), coupling)
    stokes = sp.csr_matrix(bordered(stokes, np.r_[np.zeros(velocity.N), mean]))
    stirring = skfem.LinearForm(lambda v, w: w.x[0] * v[1]).assemble(velocity)
    load, walls = np.r_[stirring, np.zeros(scalar.N + 1)], velocity.get_dofs().all()
    for system in [
        (bordered(laplace, mean), source),
        skfem.condense(stokes, load, D=walls),
        skfem.enforce(stokes, load, D=walls),
    ]:
        found, expected = skfem.solve(*system, solver=meanzero.spsolve), skfem.solve(*system)
        assert abs(found - expected).max() < 1e-11 * abs(expected).max()
