"""Measures meanzero against itself: threads, the whole run, growth, and the arrowhead."""

import argparse
import math
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import arrowhead
import markdown
import stored
from markdown import cell, ratio, times
from measurement import Measurement, Result, alternate
from options import add_subset, print_tables, shared_parser
from product import Product
from systems import SYSTEMS

GROWTH = 10
ARROWHEADS = (500_000, 1_000_000, 2_000_000, 5_000_000)

Rows = Iterator[list[str]]


def in_turn(options: argparse.Namespace, runs: dict[str, Callable[[], Result]]) -> list[Result]:
    def named(name: str) -> dict[str, Result]:
        return {name: runs[name]()}

    return list(alternate([partial(named, name) for name in runs], options.repeats).values())


def threads(product: Product, options: argparse.Namespace) -> Rows:
    yield ["System", "One thread, s", f"{product.threads} threads, s", "Speedup"]

    def solve(system: str, count: int) -> Result:
        case = SYSTEMS[system].arguments(options.scale, options.work)
        limited = replace(product, threads=count)
        return limited.compare(case, ["default"], options.work / "run")["default"]

    for system in options.systems:
        counts = {f"{system}, one thread": 1, f"{system}, all threads": product.threads}
        runs: dict[str, Callable[[], Result]] = {
            name: partial(solve, system, count) for name, count in counts.items()
        }
        one, many = in_turn(options, runs)
        yield [system, markdown.seconds(one), markdown.seconds(many), times(ratio(one, many))]


def whole_run(
    product: Product, options: argparse.Namespace, system: str, growth: float = 1
) -> Result:
    out = options.work / "run"
    # A first run has no earlier files to replace, and every run here is to be like it.
    shutil.rmtree(out, ignore_errors=True)
    return product.run(SYSTEMS[system].arguments(options.scale * growth, options.work), out)


def total(product: Product, options: argparse.Namespace) -> Rows:
    yield ["System", "Solve, s", "Total, s", "Total / solve", "Peak memory, MB"]
    for system in options.systems:
        (run,) = in_turn(options, {system: partial(whole_run, product, options, system)})
        whole = cell(run, lambda run: f"{run.total_seconds:.3f}")
        share = cell(run, lambda run: times(run.total_seconds / run.seconds))
        yield [system, markdown.seconds(run), whole, share, markdown.megabytes(run)]


def growth(product: Product, options: argparse.Namespace) -> Rows:
    sizes = ["Unknowns", "Solve, s", "Backward error", "Peak memory, MB"]
    yield ["System", *sizes, "Time grew", "n^1.5 grew", "Memory grew", "n log n grew"]
    shown = (markdown.unknowns, markdown.seconds, markdown.error, markdown.megabytes)
    laws: list[Callable[[Measurement], float]] = [
        lambda run: run.seconds,
        lambda run: math.pow(run.unknowns, 1.5),
        lambda run: run.peak_bytes,
        lambda run: run.unknowns * math.log(run.unknowns),
    ]
    for system in ("poisson-square", "stokes"):
        if system not in options.systems:
            continue
        run = partial(whole_run, product, options, system)
        small, large = in_turn(options, {system: run, f"{system}, large": partial(run, GROWTH)})
        yield [system, *(show(small) for show in shown), *[""] * len(laws)]
        grew = (times(ratio(large, small, law)) for law in laws)
        yield [system, *(show(large) for show in shown), *grew]


def arrowheads(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Unknowns", "Solve, s", "ns for each unknown", "Error against the closed form"]
    sizes = sorted({max(round(n * options.scale), 1) for n in ARROWHEADS})
    folders = {n: options.work / f"arrowhead-{n}" for n in sizes}
    exact = {n: arrowhead.write(folder, n) for n, folder in folders.items()}
    runs = in_turn(options, {f"n = {n}": partial(product.solve, folders[n]) for n in sizes})
    for n, run in zip(sizes, runs, strict=True):
        error = "-"
        if isinstance(run, Measurement):
            x = stored.read_vector(folders[n] / "x.mtx")
            error = f"{stored.norm(x - exact[n]) / stored.norm(exact[n]):.0e}"
        each = cell(run, lambda run: f"{1e9 * run.seconds / run.unknowns:.0f}")
        yield [f"{n + 1:,}", markdown.seconds(run), each, error]
        shutil.rmtree(folders[n])


TABLES = {
    "threads": ("One thread against several", threads),
    "total": ("The whole run against its solve", total),
    "growth": ("Ten times the unknowns", growth),
    "arrowhead": ("The arrowhead, from its bare matrix", arrowheads),
}


def main() -> None:
    parser = shared_parser(__doc__, SYSTEMS)
    add_subset(parser, "--tables", TABLES)
    options = parser.parse_args()
    print_tables(TABLES, options)


if __name__ == "__main__":
    main()
