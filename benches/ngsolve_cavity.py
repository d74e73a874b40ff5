"""The heated cavity at Rayleigh number 1e6 by Newton's method in NGSolve, with PARDISO. Prints JSON.

Taylor-Hood elements and a temperature of the velocity's order, on a grid that is finer at the
walls. The Jacobian is written out, and lower Rayleigh numbers are solved roughly on the way.
"""

import argparse
import json
import math
import time

import ngsolve as ng  # type: ignore[import-not-found,import-untyped,unused-ignore]
from ngsolve import meshes  # type: ignore[import-not-found,import-untyped,unused-ignore]

PRANDTL = 0.71
STAGES = [(1e4, 0.3), (1e5, 0.3), (1e6, 1e-8)]
"""Each Rayleigh number, and the relative change at which it is solved."""


def graded(share: float) -> float:
    return share - 0.7 * math.sin(2 * math.pi * share) / (2 * math.pi)


def solve(cells: int, order: int) -> dict[str, float]:
    mesh = meshes.MakeStructured2DMesh(
        quads=False, nx=cells, ny=cells, mapping=lambda x, y: (graded(x), graded(y))
    )
    velocities = ng.VectorH1(mesh, order=order, dirichlet=".*")
    temperatures = ng.H1(mesh, order=order, dirichlet="left|right")
    space = velocities * ng.H1(mesh, order=order - 1) * temperatures
    free = ng.BitArray(space.FreeDofs())
    free.Clear(velocities.ndof)
    (u, p, t), (v, q, s) = space.TnT()
    state, rayleigh = ng.GridFunction(space), ng.Parameter(0)
    w, _, heat = state.components
    heat.Set(0.5 - ng.x)

    grad = ng.grad
    flow = PRANDTL * ng.InnerProduct(grad(u), grad(v)) - p * ng.div(v) - q * ng.div(u)
    carried = (grad(u) * w + grad(w) * u) * v + (w * grad(t) + u * grad(heat)) * s
    terms = flow + grad(t) * grad(s) - rayleigh * PRANDTL * t * v[1] + carried
    jacobian = ng.BilinearForm(terms.Compile() * ng.dx)
    load = ng.LinearForm((grad(w) * w * v + w * grad(heat) * s).Compile() * ng.dx)
    residual, step, solves = state.vec.CreateVector(), ng.GridFunction(space), 0
    for number, tolerance in STAGES:
        rayleigh.Set(number)
        change = math.inf
        while change > tolerance and solves < 60:
            jacobian.Assemble()
            load.Assemble()
            residual.data = load.vec - jacobian.mat * state.vec
            step.vec.data = jacobian.mat.Inverse(free, inverse="pardiso") * residual
            state.vec.data += step.vec
            change, solves = step.components[0].vec.Norm() / w.vec.Norm(), solves + 1

    wall = ng.GridFunction(space)
    wall.components[2].Set(1, definedon=mesh.Boundaries("left"))
    residual.data = jacobian.mat * state.vec - load.vec
    nusselt = ng.InnerProduct(residual, wall.vec)
    return {"nusselt": nusselt, "unknowns": free.NumSet(), "solves": solves}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ["cells", "order", "threads"]:
        parser.add_argument(f"--{name}", type=int, required=True)
    options = parser.parse_args()
    ng.SetNumThreads(options.threads)
    started = time.perf_counter()
    with ng.TaskManager():
        answers = solve(options.cells, options.order)
    print(json.dumps({**answers, "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main()
