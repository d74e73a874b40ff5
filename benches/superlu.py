"""`meanzero.splu` beside SciPy's on matrices of other kinds, and the cost of a tiny diagonal."""

import argparse
import importlib
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg

import markdown
import meanzero
from markdown import print_table, ratio, times
from measurement import Measurement, Result, Trial, alternate, say
from options import PROJECT, add_peer_flags, add_subset, shared_parser
from process import in_child, start_peak

sys.path.append(str(PROJECT / "python" / "tests"))
from families import DISGUISES, FAMILIES, decades, disguised, eye

UNKNOWNS = 250_000
SMALLER = {"triangular": 20_000, "page_rank": 20_000, "periodic_spline": 60_000}
"""Where SciPy would need minutes."""
REGULARISATIONS = [10.0**-power for power in (2, 4, 6, 8, 12, 20, 30, 40)]

Rows = Iterator[list[str]]


def trial(name: str, factorize: Callable[[Any], Any], matrix: Any, limit: float) -> Trial:
    def measure() -> Measurement:
        warnings.simplefilter("ignore")
        rhs = matrix @ np.random.default_rng(1).normal(size=matrix.shape[0])
        factorize(sp.csc_array(eye(50))).solve(np.ones(50))
        peak_bytes, started = start_peak(), time.perf_counter()
        x = factorize(matrix).solve(rhs)
        seconds, peak = time.perf_counter() - started, peak_bytes()
        bound = abs(matrix).sum(axis=1).max() * abs(x).max() + abs(rhs).max()
        return Measurement(seconds, float(abs(rhs - matrix @ x).max() / bound), peak, len(x))

    return partial(in_child, name, measure, limit)


def speedup(found: dict[str, Result], limit: float) -> str:
    """SciPy's time counts even if its solution is wrong."""
    ours, theirs = found["meanzero"], found["SciPy"]
    if isinstance(ours, str):
        return f"ours: {ours}"
    if isinstance(theirs, str):
        return f"over {limit / ours.seconds:.0f}" if theirs.startswith("over") else "SciPy fails"
    return times(theirs.seconds / ours.seconds)


def families(options: argparse.Namespace) -> Rows:
    yield ["Family", "Unknowns", "Seconds", *(f"Speedup, {name}" for name in DISGUISES)]
    solvers: dict[str, Callable[[Any], Any]] = {
        "meanzero": partial(meanzero.splu, threads=options.threads),
        "SciPy": scipy.sparse.linalg.splu,
    }
    for family in (it for it in FAMILIES if it.__name__ in options.systems):
        random, results = np.random.default_rng(0), []
        plain = family(round(SMALLER.get(family.__name__, UNKNOWNS) * options.scale), random)
        for disguise in DISGUISES:
            say(f"{family.__name__}, {disguise}")
            matrix = disguised(plain, disguise, random)
            trials = [trial(name, it, matrix, options.time_limit) for name, it in solvers.items()]
            results.append(alternate(trials, options.repeats))
        own = [f"{plain.shape[0]:,}", markdown.seconds(results[0]["meanzero"])]
        yield [f"`{family.__name__}`", *own, *(speedup(it, options.time_limit) for it in results)]


def stokes(unknowns: float) -> list[Any]:
    """Taylor-Hood blocks A, B and the pressure's mass matrix, with one open side."""
    skfem, forms = (importlib.import_module(name) for name in ("skfem", "skfem.models"))
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, round((unknowns / 9) ** 0.5))] * 2)
    velocity = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    pressure = velocity.with_element(skfem.ElementTriP1())
    walls = mesh.facets_satisfying(lambda x: x[0] < 1, boundaries_only=True)
    free = velocity.complement_dofs(velocity.get_dofs(walls))
    rows = importlib.import_module("skfem.models.general").divergence.assemble(velocity, pressure)
    viscous = forms.vector_laplace.assemble(velocity)
    return [viscous[free][:, free], rows[:, free], forms.mass.assemble(pressure)]


def kkt(unknowns: float) -> list[Any]:
    """Weights over eight decades, and constraints on five diagonals."""
    random, count = np.random.default_rng(0), round(unknowns / 3.4)
    shape, offsets = (count, round(2.4 * count)), [0, 1, 50, count, count + min(900, count // 3)]
    diagonals: Any = [random.normal(size=count) for _ in offsets]
    rows = sp.diags_array(diagonals, offsets=offsets, shape=shape)
    return [decades(shape[1], 8, random), rows, eye(count)]


def regularised(options: argparse.Namespace) -> Rows:
    yield ["Over that of none", *(f"{size:.0e}" for size in REGULARISATIONS)]
    factorize = partial(meanzero.splu, threads=options.threads)
    for name, blocks in [("Stokes", stokes), ("KKT", kkt)]:
        inner, rows, corner = blocks(100_000 * options.scale)
        trials = []
        for size in [0, *REGULARISATIONS]:
            matrix = sp.block_array(
                [[inner, rows.T], [rows, -size * corner if size else None]], format="csc"
            )
            trials.append(trial(f"{name} {size}", factorize, matrix, options.time_limit))
        none, *runs = alternate(trials, options.repeats).values()
        yield [f"{name}, time", *(times(ratio(run, none)) for run in runs)]
        yield [
            f"{name}, memory",
            *(times(ratio(run, none, lambda it: it.peak_bytes)) for run in runs),
        ]


TABLES = {
    "families": ("SciPy's time to factor and solve, over ours", families),
    "regularised": ("Saddle point systems, by their regularisation", regularised),
}


def main() -> None:
    parser = shared_parser(__doc__, [family.__name__ for family in FAMILIES])
    add_subset(parser, "--tables", TABLES)
    add_peer_flags(parser)
    options = parser.parse_args()
    for title, measure in map(TABLES.__getitem__, options.tables):
        header, *rows = measure(options)
        print_table(title, header, rows)


if __name__ == "__main__":
    main()
