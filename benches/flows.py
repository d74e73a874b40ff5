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
    programs = {"meanzero": partial(our_cylinder, product, options), **programs}
    rounds = [[answered(run()) for run in programs.values()] for _ in range(options.repeats)]
    for name, runs in zip(programs, zip(*rounds, strict=True), strict=True):
        errors = {key: runs[0][key] / value - 1 for key, value in PUBLISHED.items()}
        is_accurate = all(abs(errors[key]) <= limit for key, limit in TOLERANCES.items())
        seconds = statistics.median(run["seconds"] for run in runs)
        shown = [*(f"{error:+.2%}" for error in errors.values()), "yes" if is_accurate else "no"]
        yield [name, f"{runs[0]['unknowns']:,}", *shown, f"{seconds:.1f}"]


TABLES = {
    "steady": ("Steady flows, the whole run", steady),
    "sweep": ("The cavity at ten Reynolds numbers", sweep),
    "cylinder": ("The cylinder 2D-3, with errors against John's values", cylinder),
}


def main() -> None:
    parser = shared_parser(__doc__, STEADY)
    add_subset(parser, "--tables", TABLES)
    parser.add_argument("--baseline", type=Path, help="an earlier meanzero, for the steady flows")
    options = parser.parse_args()
    print_tables(TABLES, options)


if __name__ == "__main__":
    main()
