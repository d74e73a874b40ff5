"""Bordered systems as other codes make them, assembled by scikit-fem and SciPy.

usage: bordered.py NAME UNKNOWNS OUT.mtx
"""

import importlib
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from stored import Matrix

# scikit-fem and meshio have no type annotations.
skfem = importlib.import_module("skfem")
forms = importlib.import_module("skfem.models")
solids = importlib.import_module("skfem.models.elasticity")
GEOMETRY = Path(__file__).parent / "cases"


def bordered(inner: Any, rows: Any) -> Matrix:
    """[inner rows'; rows 0]."""
    below = sp.csr_array(np.atleast_2d(rows) if isinstance(rows, np.ndarray | list) else rows)
    return Matrix(sp.block_array([[inner, below.T], [below, None]], format="csr"))


def grid(vertices: float, dimension: int) -> Any:
    ticks = np.linspace(0, 1, max(3, round(vertices ** (1 / dimension))))
    return (skfem.MeshTri if dimension == 2 else skfem.MeshTet).init_tensor(*[ticks] * dimension)


def graded(vertices: float, dimension: int) -> Any:
    """Gmsh's mesh of a channel with a cylinder, or of a block with a cavity."""
    name, at_unit_scale = ("channel", 2300) if dimension == 2 else ("block", 1500)
    scale = (at_unit_scale / vertices) ** (1 / dimension)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graded.msh"
        command = ["gmsh", f"-{dimension}", str(GEOMETRY / f"{name}.geo"), "-o", str(path)]
        subprocess.run([*command, "-clscale", str(scale), "-v", "1"], check=True)
        read = importlib.import_module("meshio").read(path, "gmsh")
    kind, shape = (skfem.MeshTri, "triangle") if dimension == 2 else (skfem.MeshTet, "tetra")
    points, cells = read.points[:, :dimension].T, read.cells_dict[shape].T
    return kind(np.ascontiguousarray(points), np.ascontiguousarray(cells))


def lagrange(dimension: int, degree: int) -> Any:
    return getattr(skfem, f"Element{'Tri' if dimension == 2 else 'Tet'}P{degree}")()


Mesher = Callable[[float, int], Any]


def scalars(size: int, dimension: int = 2, degree: int = 1, mesher: Mesher = grid) -> Any:
    return skfem.Basis(mesher(size / degree**dimension, dimension), lagrange(dimension, degree))


def poisson(size: int, dimension: int = 2, degree: int = 1, mesher: Mesher = grid) -> Matrix:
    """Neumann walls and a zero mean."""
    space = scalars(size, dimension, degree, mesher)
    return bordered(forms.laplace.assemble(space), forms.unit_load.assemble(space))


def stokes(size: int, dimension: int = 2, mesher: Mesher = grid, wall_rows: bool = False) -> Matrix:
    """Taylor-Hood with a zero mean pressure. The walls are removed, or rows of the identity."""
    mesh = mesher(size / (9 if dimension == 2 else 18.5), dimension)
    velocity = skfem.Basis(mesh, skfem.ElementVector(lagrange(dimension, 2)), intorder=2)
    pressure = velocity.with_element(lagrange(dimension, 1))
    divergence = importlib.import_module("skfem.models.general").divergence
    inner = bordered(
        forms.vector_laplace.assemble(velocity), -divergence.assemble(velocity, pressure)
    )
    mean = np.r_[np.zeros(velocity.N), forms.unit_load.assemble(pressure)]
    walls = velocity.get_dofs().all()
    if wall_rows:
        enforced = skfem.enforce(sp.csr_matrix(inner), D=walls)
        enforced.eliminate_zeros()
        return bordered(enforced, mean)
    free = np.setdiff1d(np.arange(len(mean)), walls)
    return bordered(inner[free][:, free], mean[free])


def floating_body(size: int, dimension: int) -> Matrix:
    """Steel in SI units, orthogonal in L2 to its 3 or 6 rigid motions."""
    space = scalars(size // dimension, dimension)
    vectors = space.with_element(skfem.ElementVector(space.elem))
    stiffness = solids.linear_elasticity(*solids.lame_parameters(210e9, 0.3)).assemble(vectors)
    points, axes = space.doflocs.T, np.eye(dimension)
    motions = [np.broadcast_to(axis, points.shape) for axis in axes]
    for a, b in zip(*np.triu_indices(dimension, 1), strict=True):
        motions.append(np.outer(points[:, a], axes[b]) - np.outer(points[:, b], axes[a]))
    mass = forms.mass.assemble(space)
    return bordered(stiffness, [(mass @ motion).ravel() for motion in motions])


def periodic_cell(size: int, contrast: float = 1e6) -> Matrix:
    """Homogenization on a torus, with 16 discs that conduct far better."""

    def conduction(u: Any, v: Any, w: Any) -> Any:
        is_in_disc = (((4 * w.x) % 1 - 0.5) ** 2).sum(axis=0) < 0.1
        return np.where(is_in_disc, contrast, 1.0) * (u.grad * v.grad).sum(axis=0)

    space = scalars(size)
    cells = round(space.N**0.5) - 1
    x, y = np.rint(space.doflocs * cells).astype(int) % cells
    wrap = Matrix((np.ones(space.N), (np.arange(space.N), x * cells + y)))
    inner = wrap.T @ skfem.BilinearForm(conduction).assemble(space) @ wrap
    return bordered(inner, wrap.T @ forms.unit_load.assemble(space))


def moments(size: int, count: int) -> Matrix:
    """Neumann Poisson, orthogonal to the lowest cosine modes: every row is full."""
    space = scalars(size)
    x, y = np.pi * space.doflocs
    waves = sorted(np.ndindex(count, count), key=lambda k: k[0] ** 2 + k[1] ** 2)[:count]
    modes = np.array([np.cos(i * x) * np.cos(j * y) for i, j in waves])
    return bordered(forms.laplace.assemble(space), modes @ forms.mass.assemble(space))


def optimal_control(size: int) -> Matrix:
    """The KKT system of distributed Poisson control, with a budget on the control's integral."""
    space = scalars(size // 3)
    free = space.complement_dofs(space.get_dofs())
    k, m = (form.assemble(space)[free][:, free] for form in (forms.laplace, forms.mass))
    inner = sp.block_array([[m, None, k], [None, 1e-6 * m, -m], [k, -m, None]], format="csr")
    zeros = np.zeros(len(free))
    return bordered(inner, np.r_[zeros, forms.unit_load.assemble(space)[free], zeros])


def convection(size: int, dimension: int = 2) -> Matrix:
    """Plain Galerkin for a closed vortex at Peclet number 1000, with a zero mean."""

    def transport(u: Any, v: Any, w: Any) -> Any:
        x, y = np.pi * w.x[:2]
        return (np.sin(x) * np.cos(y) * u.grad[0] - np.cos(x) * np.sin(y) * u.grad[1]) * v

    space = scalars(size, dimension)
    inner = 1e-3 * forms.laplace.assemble(space) + skfem.BilinearForm(transport).assemble(space)
    return bordered(inner, forms.unit_load.assemble(space))


def tandem_queue(size: int) -> Matrix:
    """The stationary law of two queues in series. The last equation says that it sums to 1."""
    side = round(size**0.5)
    up, down, same = (sp.eye_array(side, k=k) for k in (1, -1, 0))
    rates = Matrix(sp.kron(up, same) + 1.02 * sp.kron(down, up) + 1.03 * sp.kron(same, down))
    balance = Matrix((rates - sp.diags_array(rates @ np.ones(side**2))).T)
    return Matrix(sp.vstack([balance[:-1], Matrix(np.ones((1, side**2)))]))


def continuation(size: int) -> Matrix:
    """A pseudo-arclength step on Bratu's problem in P1, from a load of 6: [J dF/dp; tangent]."""
    space = scalars(size)
    inner = space.complement_dofs(space.get_dofs())
    stiffness = Matrix(forms.laplace.assemble(space))[inner][:, inner]
    weights = forms.unit_load.assemble(space)[inner]
    u = np.zeros(len(inner))
    for _ in range(5):
        source = weights * np.exp(u)
        jacobian = Matrix(stiffness - sp.diags_array(6 * source))
        factor = splu(jacobian.tocsc(), permc_spec="MMD_AT_PLUS_A")
        u -= factor.solve(stiffness @ u - 6 * source)
    row = Matrix([weights * factor.solve(source)])
    return Matrix(sp.block_array([[jacobian, Matrix(-source[:, None])], [row, Matrix([[1.0]])]]))


def shuffled_rows(size: int) -> Matrix:
    """Neumann Poisson whose equations are listed in another order than its unknowns."""
    matrix = poisson(size)
    inner = matrix.shape[0] - 1
    return Matrix(matrix[np.r_[np.random.default_rng(0).permutation(inner), inner]])


Maker = Callable[[int], Matrix]

MAKERS: dict[str, Maker] = {
    "poisson-2d-p2": partial(poisson, degree=2),
    "elasticity-2d": partial(floating_body, dimension=2),
    "periodic-cell": periodic_cell,
    "optimal-control": optimal_control,
    "stokes-graded": partial(stokes, mesher=graded),
    "convection": convection,
    "tandem-queue": tandem_queue,
    "stokes-wall-rows": partial(stokes, wall_rows=True),
    "poisson-3d": partial(poisson, dimension=3),
    "poisson-3d-graded": partial(poisson, dimension=3, degree=2, mesher=graded),
    "elasticity-3d": partial(floating_body, dimension=3),
    "stokes-3d": partial(stokes, dimension=3),
    "stokes-2d": stokes,
    "continuation": continuation,
    "shuffled-rows": shuffled_rows,
    "contrast-1e8": partial(periodic_cell, contrast=1e8),
    **{f"moments-{count}": partial(moments, count=count) for count in range(1, 41)},
}

if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in MAKERS or not sys.argv[2].isdigit():
        sys.exit(f"{__doc__}\nNAME is one of: {', '.join(MAKERS)}")
    scipy.io.mmwrite(sys.argv[3], MAKERS[sys.argv[1]](int(sys.argv[2])), symmetry="general")
