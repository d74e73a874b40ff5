"""What many electrodes or rigid particles cost, beside given values on the same boundaries."""

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial

import markdown
from markdown import cell, ratio, times
from measurement import Result, alternate
from options import add_subset, print_tables, shared_parser
from product import Product

ELECTRODES = 64
PARTICLES_ACROSS = 10


def tank(scale: float, condition: Callable[[float], str]) -> str:
    """A round tank, whose wall has electrodes and gaps in turn. Their data vary as a cosine."""
    angles = [math.pi * index / ELECTRODES for index in range(2 * ELECTRODES)]
    points = [[math.cos(angle), math.sin(angle)] for angle in angles]
    names = [name for index in range(ELECTRODES) for name in (f"e{index}", "gap")]
    lines = [f"e{index} = {{ {condition(it[0])} }}" for index, it in enumerate(points[::2])]
    return f"""
        problem = {{ kind = "poisson", order = 2 }}
        [mesh]
        kind = "polygon"
        size = {0.0086 / math.sqrt(scale)}
        outline = {{ points = {points}, names = {names} }}
        [boundary]
    """ + "\n".join(lines)


def suspension(scale: float, condition: str) -> str:
    """Discs in a sheared box, each a little off its place in a lattice."""
    count = PARTICLES_ACROSS**2
    holes = [
        f'{{ name = "p{index}", radius = 0.25, center = ['
        f"{index % PARTICLES_ACROSS + 0.5 + 0.15 * math.sin(index**2)}, "
        f"{index // PARTICLES_ACROSS + 0.5 + 0.15 * math.cos(index**2)}] }}"
        for index in range(count)
    ]
    side = PARTICLES_ACROSS
    return f"""
        problem.kind = "stokes"
        [mesh]
        kind = "polygon"
        size = {0.07 / math.sqrt(scale)}
        outline = {{ points = {[[0, 0], [side, 0], [side, side], [0, side]]}, name = "box" }}
        holes = [{", ".join(holes)}]
        [boundary]
        box.velocity = ["y", 0]
    """ + "\n".join(f"p{index} = {{ {condition} }}" for index in range(count))


CASES: dict[str, Callable[[float], tuple[str, str]]] = {
    "electrodes": lambda scale: (
        tank(scale, lambda it: f"total_flux = {it}"),
        tank(scale, lambda it: f"value = {it}"),
    ),
    "impedances": lambda scale: (
        tank(scale, lambda it: f"total_flux = {it}, contact_impedance = 0.01"),
        tank(scale, lambda it: f"value = {it}"),
    ),
    "particles": lambda scale: (
        suspension(scale, "rigid = true"),
        suspension(scale, "velocity = [0, 0]"),
    ),
}
"""Each case, and the same with given values."""


def borders(product: Product, options: argparse.Namespace) -> Iterator[list[str]]:
    yield ["Case", "Unknowns", "Whole run, s", "With given values", "Ratio"]
    options.work.mkdir(parents=True, exist_ok=True)

    def run(name: str, text: str) -> dict[str, Result]:
        case = options.work / f"{name}.toml"
        case.write_text(text, encoding="utf-8")
        return {name: product.run([str(case)], options.work / "run")}

    for name in options.systems:
        free, given = CASES[name](options.scale)
        trials = [partial(run, "free", free), partial(run, "given", given)]
        runs = list(alternate(trials, options.repeats).values())
        seconds = [cell(it, lambda it: f"{it.total_seconds:#.3g}") for it in runs]
        cost = times(ratio(runs[0], runs[1], lambda it: it.total_seconds))
        yield [name, markdown.unknowns(runs[0]), *seconds, cost]


TABLES = {"borders": ("Electrodes and rigid particles", borders)}


def main() -> None:
    parser = shared_parser(__doc__, CASES)
    add_subset(parser, "--tables", TABLES)
    print_tables(TABLES, parser.parse_args())


if __name__ == "__main__":
    main()
