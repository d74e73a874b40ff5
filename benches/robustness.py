"""Which of a seeded set of steady flows converge, beside an earlier release."""

import argparse
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measurement import say
from options import PROJECT, add_subset, print_tables, shared_parser
from process import Json
from product import Product

RESOLVED = 0.15
"""A mesh resolves a flow if the estimated error of its gradient is under this."""


def spread(generator: random.Random, low: float, high: float) -> float:
    return float(f"{math.exp(generator.uniform(math.log(low), math.log(high))):.3g}")


def cavity(generator: random.Random) -> tuple[str, list[str]]:
    cells, depth = generator.randint(16, 56), generator.choice([0.5, 1, 1, 1, 1.5, 2])
    return "cavity", [
        f"mesh.cells=[{cells}, {round(cells * depth)}]",
        f"mesh.y=[0, {depth}]",
        f"problem.viscosity=1/{spread(generator, 300, 8000)}",
        "output={}",
    ]


def step(generator: random.Random) -> tuple[str, list[str]]:
    cells = 2 * generator.randint(5, 10)
    return "backward-step", [
        f"mesh.cells=[{generator.randint(8, 14) * cells}, {cells}]",
        f"constants.Re={spread(generator, 200, 1400)}",
    ]


def cylinder(generator: random.Random) -> tuple[str, list[str]]:
    return "cylinder", [
        f"mesh.size={spread(generator, 0.02, 0.05)}",
        f"mesh.holes.1.size={spread(generator, 0.003, 0.012)}",
        f"problem.viscosity=0.02/{spread(generator, 20, 500)}",
    ]


FAMILIES = {"cavities": cavity, "steps": step, "cylinders": cylinder}


def solves(report: Json | str) -> int | None:
    return None if isinstance(report, str) else int(report["picard"]["iterations"])


def convergence(product: Product, options: argparse.Namespace) -> Iterator[list[str]]:
    counts = ["Converge", "Baseline", "Lost", "Lost and resolved", "Linear solves", "Baseline"]
    yield ["Flows", "Cases", *counts]
    baseline = replace(product, binary=options.baseline.resolve())
    for family in options.systems:
        generator, found, resolved = random.Random(f"{family} {options.seed}"), [], 0
        for _ in range(options.cases):
            name, settings = FAMILIES[family](generator)
            quiet = [*settings, "output.vtk=false", "output.page=false"]
            case = [str(PROJECT / "configs" / f"{name}.toml"), *(f"--set={it}" for it in quiet)]
            now, before = (it.ask("run", case, options.work / "run") for it in (product, baseline))
            found.append((solves(now), solves(before)))
            if isinstance(now, str) and not isinstance(before, str):
                error = estimated_error(product, baseline, case, options.work)
                resolved += error < RESOLVED
                say(f"lost, with an estimated error of {error:.0%}: {name} {settings}")
        both = [(now, before) for now, before in found if now and before]
        converged = [sum(pair[side] is not None for pair in found) for side in (0, 1)]
        totals = [sum(pair[side] for pair in both) for side in (0, 1)]
        lost = converged[1] - len(both)
        yield [family, *map(str, [len(found), *converged, lost, resolved, *totals])]


def estimated_error(product: Product, baseline: Product, case: list[str], work: Path) -> float:
    """That of the baseline's solution, from a run that starts there."""
    baseline.ask("run", [*case, "--set=output.vtk=true"], work / "start")
    start = f"--set=initial.from={(work / 'start' / 'solution.vtu').resolve()}"
    report = product.ask("run", [*case, start], work / "run")
    return 0.0 if isinstance(report, str) else float(report["estimated_error"])


TABLES = {"convergence": ("Seeded flows; solves are summed where both converge", convergence)}


def main() -> None:
    parser = shared_parser(__doc__, FAMILIES)
    add_subset(parser, "--tables", TABLES)
    parser.add_argument("--baseline", type=Path, required=True, help="an earlier meanzero")
    parser.add_argument("--cases", type=int, default=40, help="of each family (default: 40)")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    print_tables(TABLES, parser.parse_args())


if __name__ == "__main__":
    main()
