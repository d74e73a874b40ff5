"""The paper's tables under UMFPACK and SuperLU, and the Python package beside SciPy and pypardiso."""

import argparse
import importlib
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

import scipy.sparse.linalg

import arrowhead
import markdown
import meanzero
import stored
from libraries import umfpack
from markdown import ratio, times
from measurement import Measurement, Result, Trial, alternate
from options import add_peer_flags, add_subset, print_tables, shared_parser
from peers import generate, prepare
from process import in_child
from product import Product
from stored import Matrix, Vector

SYSTEMS = ["arrowhead", "poisson-square", "poisson-ring", "stokes", "picard", "rt1", "continuation"]
SHARES = (1 / 32, 1 / 8, 1.0)
"""Of the unknowns of the paper's largest system of each kind."""
ARROWHEAD = 500_000
CONTINUATION = 250_000
STOKES = 100_000

Solve = Callable[[Matrix, Vector], Vector]
Factorize = Callable[[Any], Any]
Rows = Iterator[list[str]]


def by_umfpack(matrix: Any) -> Any:
    return umfpack(matrix, False, {"strategy": "automatic", "ordering": "AMD"})


def by_superlu(matrix: Any) -> Any:
    return scipy.sparse.linalg.splu(matrix.tocsc())


FACTORIZATIONS: dict[str, Factorize] = {"UMFPACK": by_umfpack, "SuperLU": by_superlu}


def alone(factorize: Factorize, matrix: Matrix, rhs: Vector) -> Vector:
    """With one step of refinement, as MATLAB's and UMFPACK's own solves take."""
    factor = factorize(matrix)
    x: Vector = factor.solve(rhs)
    x += factor.solve(rhs - matrix @ x)
    return x


def reduced(
    factorize: Factorize, basis: Literal["tree", "chain"], matrix: Matrix, rhs: Vector
) -> Vector:
    return meanzero.prestructure(matrix, basis=basis).solve(rhs, factorize)


def trial(name: str, solve: Solve, folder: Path, limit: float, warms_up: bool = False) -> Trial:
    def measure() -> Measurement:
        matrix, rhs = stored.load(folder, stored.WHOLE)
        if warms_up:
            solve(Matrix(scipy.sparse.eye_array(50)), rhs[:50].copy())
        started = time.perf_counter()
        x = solve(matrix, rhs)
        seconds = time.perf_counter() - started
        return Measurement(seconds, stored.backward_error(folder, x), 0, len(x))

    return partial(in_child, name, measure, limit)


def folder_of(product: Product, system: str, share: float, options: argparse.Namespace) -> Path:
    scale = share * options.scale
    folder: Path = options.work / f"{system}-{scale:g}"
    if system == "arrowhead":
        arrowhead.write(folder, round(ARROWHEAD * scale))
    elif system == "continuation":
        generate(system, round(CONTINUATION * scale), folder)
        stored.convert(folder)
    else:
        return prepare(product, system, argparse.Namespace(**{**vars(options), "scale": scale}))
    return folder


def paper(product: Product, options: argparse.Namespace) -> Rows:
    ways: dict[str, Solve] = {}
    for name, factorize in FACTORIZATIONS.items():
        ways[f"{name}, M"] = partial(alone, factorize)
        ways[f"{name}, chain"] = partial(reduced, factorize, "chain")
        ways[f"{name}, tree"] = partial(reduced, factorize, "tree")
    yield ["System", "Unknowns", *ways]
    limit = options.time_limit
    for system in options.systems:
        # What would pass the limit if its time grew as n^1.5 is not begun.
        rates = dict.fromkeys(ways, 0.0)
        for share in SHARES:
            folder = folder_of(product, system, share, options)
            names = [name for name in ways if rates[name] * share**1.5 < limit]
            found = alternate([trial(it, ways[it], folder, limit) for it in names], options.repeats)
            for name, run in found.items():
                rates[name] = run.seconds / share**1.5 if isinstance(run, Measurement) else math.inf
            shown = [markdown.seconds(found.get(name, "not run")) for name in ways]
            yield [system, f"{len(stored.load(folder, stored.WHOLE)[1]):,}", *shown]


def in_python(product: Product, options: argparse.Namespace) -> Rows:
    folder = options.work / "stokes-2d"
    generate("stokes-2d", round(STOKES * options.scale), folder)
    stored.convert(folder)
    files = [str(folder / "M.mtx"), f"--rhs={folder / 'rhs.mtx'}"]

    def in_rust() -> dict[str, Result]:
        return {"the Rust solve": product.compare(files, ["direct"], folder)["direct"]}

    def by_pypardiso(matrix: Matrix, rhs: Vector) -> Any:
        return importlib.import_module("pypardiso").spsolve(scipy.sparse.csr_matrix(matrix), rhs)

    quick: dict[str, Solve] = {
        "meanzero.spsolve": partial(meanzero.spsolve, threads=product.threads),
        "pypardiso.spsolve": by_pypardiso,
    }
    slow: dict[str, Solve] = {
        "SciPy's spsolve": scipy.sparse.linalg.spsolve,
        "SciPy's splu": partial(alone, by_superlu),
        "SciPy's splu through prestructure": partial(reduced, by_superlu, "tree"),
    }
    trials = [trial(name, solve, folder, 3600, True) for name, solve in quick.items()]
    found = alternate([*trials, in_rust], 15 * options.repeats)
    found |= alternate(
        [trial(name, it, folder, 3600) for name, it in slow.items()], options.repeats
    )
    ours = found["meanzero.spsolve"]
    yield [f"Stokes, {markdown.unknowns(ours)} unknowns", "Seconds", "Over ours", "Backward error"]
    for name, run in found.items():
        yield [name, markdown.seconds(run), times(ratio(run, ours)), markdown.error(run)]


TABLES = {
    "paper": ("Seconds to factor, solve and refine, prestructuring included", paper),
    "python": ("A matrix from scikit-fem", in_python),
}


def main() -> None:
    parser = shared_parser(__doc__, SYSTEMS)
    add_subset(parser, "--tables", TABLES)
    add_peer_flags(parser)
    options = parser.parse_args()
    print_tables(TABLES, options)


if __name__ == "__main__":
    main()
