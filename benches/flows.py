"""Whole runs of Navier-Stokes: beside an earlier release, in a sweep, and beside NGSolve."""

import argparse
import math
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import markdown
from markdown import cell, ratio, times
from measurement import Result, alternate
from options import PROJECT, add_subset, print_tables, shared_parser
from process import Json, ask
from product import Product
from systems import CASES, System

STEADY = ["cavity-100", "cavity-1000", "file-100", "file-1000", "step"]
VISCOSITIES = [1 / reynolds for reynolds in range(100, 1001, 100)]

PUBLISHED = {"drag": 2.950922, "lift": 0.47795, "drop": -0.1116}
"""John (2004)."""
TOLERANCES = {"drag": 0.003, "lift": 0.02, "drop": 0.01}
NGSOLVE = {
    "the tutorial's settings": ["--size=0.07", "--order=3", "--steps=8000"],
    "the tutorial's method": ["--size=0.07", "--order=5", "--steps=96000"],
    "BDF2, beyond the tutorial": ["--size=0.07", "--order=5", "--steps=20000", "--bdf2"],
}
"""The last two are the quickest that were found to meet the tolerances."""

NUSSELT = 8.8252
"""Le Quéré (1991), for the heated cavity at Rayleigh number 1e6."""
CAVITIES = {"0.3%": (8, {2: 16, 3: 6}), "0.03%": (16, {2: 24, 3: 10})}
"""For each accuracy our cells across the core, and NGSolve's cells by order: the fewest found to
meet it. Orders 4 and 5 are slower than 3."""

Rows = Iterator[list[str]]


def arguments(name: str, options: argparse.Namespace) -> list[str]:
    kind, _, reynolds = name.partition("-")
    if kind == "step":
        return System(name, "step").arguments(options.scale, options.work)
    viscosity = f"--set=problem.viscosity={1 / int(reynolds)}"
    if kind == "cavity":
        system = System(name, "cavity", cells=150)
        return [*system.arguments(options.scale, options.work), viscosity]
    mesh = options.work / "square.msh"
    options.work.mkdir(parents=True, exist_ok=True)
    flags = ["-2", "-v", "1", "-clscale", str(1 / math.sqrt(options.scale)), "-o", str(mesh)]
    subprocess.run(["gmsh", str(CASES / "square.geo"), *flags], check=True)
    return [str(CASES / "cavity-file.toml"), f"--set=mesh.path={mesh}", viscosity]


def steady(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Case", "Unknowns", "Seconds", "Baseline", "Speedup", "Peak memory, MB", "Baseline"]
    programs = {"now": product}
    if options.baseline:
        programs["baseline"] = replace(product, binary=options.baseline.resolve())

    def run(program: str, case: list[str]) -> dict[str, Result]:
        shutil.rmtree(options.work / "run", ignore_errors=True)
        return {program: programs[program].run(case, options.work / "run")}

    for name in options.systems:
        case = arguments(name, options)
        found = alternate([partial(run, program, case) for program in programs], options.repeats)
        runs = [found["now"], found.get("baseline", "not given")]
        seconds = [cell(run, lambda run: f"{run.total_seconds:#.3g}") for run in runs]
        gain = times(ratio(runs[1], runs[0], lambda run: run.total_seconds))
        yield [name, markdown.unknowns(runs[0]), *seconds, gain, *map(markdown.megabytes, runs)]


def answered(report: Json | str) -> Json:
    if isinstance(report, str):
        sys.exit(report)
    return report


def timed(work: Callable[[], Json | str]) -> float:
    started = time.perf_counter()
    answered(work())
    return time.perf_counter() - started


def sweep(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Mesh", "Sweep, s", "Ten runs, s", "Sweep / runs"]
    coarser = argparse.Namespace(**{**vars(options), "scale": options.scale * (64 / 150) ** 2})
    meshes = {
        "Grid of 64 cells": ("cavity-100", coarser),
        "Grid of 150 cells": ("cavity-100", options),
        "File, as fine as 64 cells": ("file-100", coarser),
    }
    for mesh, stated in meshes.items():
        case, out = arguments(*stated), options.work / "run"
        over = f"--over=problem.viscosity={','.join(map(str, VISCOSITIES))}"
        runs = [[*case, f"--set=problem.viscosity={value}"] for value in VISCOSITIES]
        swept, apart = [], []
        for _ in range(options.repeats):
            swept.append(timed(partial(product.ask, "sweep", [*case, over], out)))
            apart.append(sum(timed(partial(product.ask, "run", run, out)) for run in runs))
        one, ten = statistics.median(swept), statistics.median(apart)
        yield [mesh, f"{one:#.3g}", f"{ten:#.3g}", times(one / ten)]


def our_cylinder(product: Product, options: argparse.Namespace) -> Json:
    case = PROJECT / "configs" / "cylinder-in-time.toml"
    report = answered(product.ask("run", [str(case)], options.work / "run"))
    drag, lift = (report["time"]["extremes"][f"forces.cylinder.{axis}"]["max"] for axis in "xy")
    front, back = (probe["pressure"] for probe in report["probes"])
    effort = {"unknowns": report["system"]["unknowns"], "seconds": report["seconds"]["total"]}
    return {"drag": 20 * drag, "lift": 20 * lift, "drop": front - back, **effort}


def cylinder(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Program", "Unknowns", "Drag", "Lift", "Pressure drop", "Accurate", "Seconds"]
    script = [sys.executable, str(Path(__file__).with_name("ngsolve_cylinder.py"))]
    programs: dict[str, Callable[[], Json | str]] = {
        f"NGSolve, {name}": partial(ask, [*script, *flags, f"--threads={product.threads}"])
        for name, flags in NGSOLVE.items()
    }
    if options.baseline:
        baseline = replace(product, binary=options.baseline.resolve())
        programs = {"the baseline": partial(our_cylinder, baseline, options), **programs}
    programs = {"meanzero": partial(our_cylinder, product, options), **programs}
    rounds = [[answered(run()) for run in programs.values()] for _ in range(options.repeats)]
    for name, runs in zip(programs, zip(*rounds, strict=True), strict=True):
        errors = {key: runs[0][key] / value - 1 for key, value in PUBLISHED.items()}
        is_accurate = all(abs(errors[key]) <= limit for key, limit in TOLERANCES.items())
        seconds = statistics.median(run["seconds"] for run in runs)
        shown = [*(f"{error:+.2%}" for error in errors.values()), "yes" if is_accurate else "no"]
        yield [name, f"{runs[0]['unknowns']:,}", *shown, f"{seconds:.1f}"]


def our_cavity(product: Product, cells: int, out: Path) -> Json:
    walls = [f"side / {factor * cells}" for factor in (2, 4, 2, 4)]
    settings = [f"mesh.size=side / {cells}", f"mesh.outline.sizes={walls}"]
    settings += ["output={ vtk = false, page = false }"]
    case = [str(PROJECT / "configs" / "heated-cavity.toml"), *(f"--set={it}" for it in settings)]
    report = answered(product.ask("run", case, out))
    conductivity = 1.85e-5 * 1005 / 0.71
    difference = 1e6 * 1.85e-5 * conductivity * 300 / (1.177**2 * 1005 * 9.81 * 0.1**3)
    heat = (report["heat_fluxes"]["warm"] - report["heat_fluxes"]["cold"]) / 2
    effort = {"unknowns": report["system"]["unknowns"], "seconds": report["seconds"]["total"]}
    return {"nusselt": heat / (conductivity * difference), **effort}


def convection(product: Product, options: argparse.Namespace) -> Rows:
    yield ["Accuracy", "Program", "Unknowns", "Error", "Seconds", "Over ours"]
    script = [sys.executable, str(Path(__file__).with_name("ngsolve_cavity.py"))]
    for accuracy, (our_cells, theirs) in CAVITIES.items():
        programs: dict[str, Callable[[], Json | str]] = {
            "meanzero": partial(our_cavity, product, our_cells, options.work / "run")
        }
        for order, cells in theirs.items():
            flags = [f"--cells={cells}", f"--order={order}", f"--threads={product.threads}"]
            programs[f"NGSolve, order {order}"] = partial(ask, [*script, *flags])
        rounds = [[answered(run()) for run in programs.values()] for _ in range(options.repeats)]
        medians = [
            statistics.median(it["seconds"] for it in runs) for runs in zip(*rounds, strict=True)
        ]
        for name, run, seconds in zip(programs, rounds[0], medians, strict=True):
            shown = [f"{run['unknowns']:,}", f"{run['nusselt'] / NUSSELT - 1:+.3%}"]
            yield [accuracy, name, *shown, f"{seconds:#.3g}", times(seconds / medians[0])]


TABLES = {
    "steady": ("Steady flows, the whole run", steady),
    "sweep": ("The cavity at ten Reynolds numbers", sweep),
    "cylinder": ("The cylinder 2D-3, with errors against John's values", cylinder),
    "convection": ("The heated cavity, with errors in the Nusselt number", convection),
}


def main() -> None:
    parser = shared_parser(__doc__, STEADY)
    add_subset(parser, "--tables", TABLES)
    parser.add_argument("--baseline", type=Path, help="an earlier meanzero, to measure too")
    options = parser.parse_args()
    print_tables(TABLES, options)


if __name__ == "__main__":
    main()
