"""The eigenvalues nearest a shift, by SLEPc's Krylov-Schur method and MUMPS. `modes.py` starts it.

usage: slepc_modes.py FOLDER COUNT SHIFT TOLERANCE
"""

import importlib
import json
import sys
import time
from typing import Any

import scipy.sparse as sp

# They have no type annotations.
petsc = importlib.import_module("petsc4py.PETSc")
slepc = importlib.import_module("slepc4py.SLEPc")


def distributed(path: str) -> Any:
    whole, ranks, rank = (
        sp.csr_array(sp.load_npz(path)),
        petsc.COMM_WORLD.size,
        petsc.COMM_WORLD.rank,
    )
    order = whole.shape[0]
    own = whole[order * rank // ranks : order * (rank + 1) // ranks]
    sizes = ((own.shape[0], order),) * 2
    matrix = petsc.Mat().createAIJ(sizes, csr=(own.indptr, own.indices, own.data))
    matrix.setOption(petsc.Mat.Option.SPD, True)
    return matrix


def main() -> None:
    folder, count, shift, tolerance = sys.argv[1:]
    solver = slepc.EPS().create()
    solver.setOperators(*(distributed(f"{folder}/{it}.npz") for it in ("stiffness", "mass")))
    solver.setProblemType(slepc.EPS.ProblemType.GHEP)
    solver.setDimensions(int(count))
    solver.setTarget(float(shift))
    solver.setWhichEigenpairs(slepc.EPS.Which.TARGET_MAGNITUDE)
    solver.setTolerances(float(tolerance))
    solver.getST().setType("sinvert")
    linear = solver.getST().getKSP()
    linear.setType("preonly")
    linear.getPC().setType("cholesky")
    linear.getPC().setFactorSolverType("mumps")
    started = time.perf_counter()
    solver.solve()
    seconds = time.perf_counter() - started
    values = sorted(solver.getEigenvalue(it).real for it in range(solver.getConverged()))
    if petsc.COMM_WORLD.rank == 0:
        print(json.dumps({"seconds": seconds, "values": values}))


if __name__ == "__main__":
    main()
