"""The cylinder 2D-3 in NGSolve, by the method of its Navier-Stokes tutorial. Prints JSON.

That is Taylor-Hood elements of high order on a curved mesh, one sparse Cholesky factor, implicit
Euler for the Stokes part and explicit Euler for the convection, and forces from the residual.
`--bdf2` goes beyond the tutorial: BDF2, with the convection extrapolated from two steps.
"""

import argparse
import json
import math
import time

import ngsolve as ng  # type: ignore[import-not-found,import-untyped,unused-ignore]
from netgen import geom2d  # type: ignore[import-not-found,import-untyped,unused-ignore]

END, VISCOSITY, HEIGHT = 8.0, 0.001, 0.41
COEFFICIENT = 20


def channel(size: float, order: int) -> ng.Mesh:
    drawing = geom2d.SplineGeometry()
    drawing.AddRectangle((0, 0), (2.2, HEIGHT), bcs=["wall", "outlet", "wall", "inlet"])
    drawing.AddCircle((0.2, 0.2), 0.05, leftdomain=0, rightdomain=1, bc="disc", maxh=size / 3.5)
    mesh = ng.Mesh(drawing.GenerateMesh(maxh=size))
    mesh.Curve(order)
    return mesh


def solve(size: float, order: int, steps: int, bdf2: bool) -> dict[str, float]:
    mesh, step = channel(size, order), END / steps
    space = ng.VectorH1(mesh, order=order, dirichlet="wall|disc|inlet")
    space = space * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    viscous = VISCOSITY * ng.InnerProduct(ng.Grad(u), ng.Grad(v))
    stokes = viscous - ng.div(u) * q - ng.div(v) * p - 1e-10 * p * q
    steady = ng.BilinearForm(stokes * ng.dx, symmetric=True).Assemble().mat
    mass = ng.BilinearForm(u * v / step * ng.dx, symmetric=True).Assemble().mat
    inertial = (1.5 if bdf2 else 1.0) * u * v / step
    implicit = ng.BilinearForm((inertial + stokes) * ng.dx, symmetric=True).Assemble().mat
    inverse = implicit.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    convection = ng.BilinearForm(space, nonassemble=True)
    convection += (ng.Grad(u) * u) * v * ng.dx

    def on_boundary(name: str, velocity: tuple[object, object]) -> ng.BaseVector:
        field = ng.GridFunction(space)
        field.components[0].Set(ng.CF(velocity), definedon=mesh.Boundaries(name))
        return field.vec

    # The response to a unit of inflow is worked out once, so the changing inflow costs no solve.
    response = on_boundary("inlet", (6 * ng.y * (HEIGHT - ng.y) / HEIGHT**2, 0))
    response.data -= inverse * (implicit * response).Evaluate()
    tests = [on_boundary("disc", way) for way in [(-COEFFICIENT, 0), (0, -COEFFICIENT)]]
    inertias = [(implicit * test).Evaluate() for test in tests]

    flow = ng.GridFunction(space)
    residual, change, carried, earlier = (ng.GridFunction(space).vec for _ in range(4))
    largest = [0.0, 0.0]
    for done in range(steps):
        convection.Apply(flow.vec, carried if bdf2 else residual)
        if bdf2:
            residual.data = 2 * carried - earlier - 0.5 * mass * change
            carried, earlier = earlier, carried
        residual.data += steady * flow.vec
        rise = math.sin(math.pi * (done + 1) / steps) - math.sin(math.pi * done / steps)
        change.data = rise * response - inverse * residual
        flow.vec.data += change
        for axis, (test, inertia) in enumerate(zip(tests, inertias, strict=True)):
            force = ng.InnerProduct(residual, test) + ng.InnerProduct(change, inertia)
            largest[axis] = max(largest[axis], force)
    front, back = (flow.components[1](mesh(x, 0.2)) for x in (0.15, 0.25))
    unknowns = space.FreeDofs().NumSet()
    return {"drag": largest[0], "lift": largest[1], "drop": front - back, "unknowns": unknowns}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in [("size", float), ("order", int), ("steps", int), ("threads", int)]:
        parser.add_argument(f"--{name}", type=kind, required=True)
    parser.add_argument("--bdf2", action="store_true")
    options = parser.parse_args()
    ng.SetNumThreads(options.threads)
    started = time.perf_counter()
    with ng.TaskManager():
        answers = solve(options.size, options.order, options.steps, options.bdf2)
    print(json.dumps({**answers, "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main()
