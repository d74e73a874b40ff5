"""Twenty modes of a free solid beside SciPy and SLEPc, and the cost of Bratu's branch."""

import argparse
import importlib
import math
import os
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh

from bordered import forms, skfem, solids
from flows import answered
from libraries import pardiso
from markdown import times
from options import PROJECT, add_subset, print_tables, shared_parser
from process import Json, ask
from product import Product
from stored import Matrix
from systems import CASES, block

COUNT = 20
RIGID = 6
DENSITY = 7850
TOLERANCE = 1e-7
SHIFT = -1e6
"""The peers need one below zero. This is a twentieth of the first eigenvalue."""
PARDISO = {
    "matching": "off",
    "perturbation": "1e-13",
    "ordering": "parallel METIS",
    "algorithm": "classic",
}
DEBIAN_SLEPC = {
    "PETSC_DIR": "/usr/lib/petscdir/petsc3.18/x86_64-linux-gnu-real",
    "SLEPC_DIR": "/usr/lib/slepcdir/slepc3.18/x86_64-linux-gnu-real",
}

Rows = Iterator[list[str]]


def assembled(path: Path) -> tuple[Matrix, Matrix]:
    """The stiffness and the mass by scikit-fem, in P2 on straight cells."""
    read = importlib.import_module("meshio").read(path, "gmsh")
    mesh = skfem.MeshTet(read.points.T.copy(), read.cells_dict["tetra"].T.copy())
    vectors = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTetP2()), intorder=2)
    stiffness = solids.linear_elasticity(*solids.lame_parameters(210e9, 0.3)).assemble(vectors)
    mass = forms.mass.assemble(skfem.Basis(mesh, skfem.ElementTetP2(), intorder=5))
    return Matrix(stiffness), Matrix(sp.kron(DENSITY * mass, sp.eye_array(3)))


def by_scipy(stiffness: Matrix, mass: Matrix) -> Json:
    upper = Matrix(sp.triu(stiffness - SHIFT * mass))
    upper.indices, upper.indptr = upper.indices.astype(np.int32), upper.indptr.astype(np.int32)
    started = time.perf_counter()
    solve = pardiso(upper, True, PARDISO).solve
    inverse = LinearOperator(mass.shape, matvec=lambda it: solve(it.copy()), dtype=np.float64)
    values, _ = eigsh(stiffness, COUNT + RIGID, mass, sigma=SHIFT, OPinv=inverse, tol=TOLERANCE)
    return {"seconds": time.perf_counter() - started, "values": sorted(values)[RIGID:]}


def by_slepc(folder: Path, ranks: int, threads: int) -> Json:
    script = ["/usr/bin/python3", str(Path(__file__).with_name("slepc_modes.py"))]
    flags = [str(it) for it in (folder, COUNT + RIGID, SHIFT, TOLERANCE)]
    launcher = ["mpirun", "--allow-run-as-root", "--bind-to", "none", "-n", str(ranks)]
    environment = {**DEBIAN_SLEPC, **os.environ, "OPENBLAS_NUM_THREADS": str(threads // ranks)}
    found = answered(ask([*launcher, *script, *flags], environment))
    return {**found, "values": found["values"][RIGID : RIGID + COUNT]}


def free_solid(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Program", "Unknowns", "Seconds", "Over ours", "Largest difference in an eigenvalue"]
    scale = options.scale / 2
    path = block(options.work / f"block-{scale:g}.msh", scale ** (1 / 3))
    stiffness, mass = assembled(path)
    for name, matrix in (("stiffness", stiffness), ("mass", mass)):
        sp.save_npz(options.work / name, sp.csr_matrix(matrix), compressed=False)

    def ours() -> Json:
        settings = [f"mesh.path={path}", "mesh.curved=false", f"problem.density={DENSITY}"]
        settings += ["output={ vtk = false, page = false }"]
        case = [str(CASES / "floating-body.toml"), *(f"--set={it}" for it in settings)]
        report = answered(product.ask("modes", [*case, f"--count={COUNT}"], options.work / "run"))
        values = [mode["eigenvalue"] for mode in report["modes"]]
        return {"seconds": report["seconds"]["solve"], "values": values}

    threads = product.threads
    programs: dict[str, Callable[[], Json]] = {
        "meanzero": ours,
        "`eigsh` with PARDISO": partial(by_scipy, stiffness, mass),
        "SLEPc with MUMPS, by threads": partial(by_slepc, options.work, 1, threads),
        "SLEPc with MUMPS, by ranks": partial(by_slepc, options.work, threads, threads),
    }
    rounds = [[run() for run in programs.values()] for _ in range(options.repeats)]
    medians = [statistics.median(it["seconds"] for it in all) for all in zip(*rounds, strict=True)]
    for name, run, seconds in zip(programs, rounds[0], medians, strict=True):
        difference = np.abs(np.divide(run["values"], rounds[0][0]["values"]) - 1).max()
        shown = [f"{seconds:#.3g}", times(seconds / medians[0]), f"{difference:.0e}"]
        yield [name, f"{mass.shape[0]:,}", *shown]


def bratu(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Unknowns", "Steps", "Factorizations", "For each step", "Fold", "Seconds"]
    settings = [f"mesh.cells={round(250 * math.sqrt(options.scale))}", "output.vtk=false"]
    case = [str(PROJECT / "configs" / "bratu.toml"), *(f"--set={it}" for it in settings)]
    found = answered(
        product.ask("continuation", [*case, "--over=constants.load=0:7"], options.work)
    )
    steps, factorizations = found["steps"], found["factorizations"]
    counts = [f"{it:,}" for it in (found["system"]["unknowns"], steps, factorizations)]
    fold, seconds = found["events"][0]["value"], found["seconds"]["total"]
    yield [*counts, f"{factorizations / steps:.2f}", f"{fold:.8f}", f"{seconds:.0f}"]


TABLES = {
    "solid": ("Twenty modes of a free solid: the factorization and the eigensolver", free_solid),
    "bratu": ("Bratu's branch, with its stability", bratu),
}

if __name__ == "__main__":
    parser = shared_parser(__doc__, [])
    add_subset(parser, "--tables", TABLES)
    print_tables(TABLES, parser.parse_args())
