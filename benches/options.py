"""The command line that the benchmarks share."""

import argparse
import os
import subprocess
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from markdown import print_table
from measurement import say
from product import Product

PROJECT = Path(__file__).resolve().parent.parent


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError("expected a positive number")
    return float(text)


def count(text: str) -> int:
    positive(text)
    return int(text)


def add_subset(parser: argparse.ArgumentParser, flag: str, names: Iterable[str]) -> None:
    choices = list(names)
    text = f"some of: {', '.join(choices)} (default: all)"
    parser.add_argument(
        flag, nargs="+", choices=choices, default=choices, metavar="NAME", help=text
    )


def shared_parser(description: str | None, systems: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    add_subset(parser, "--systems", systems)
    add = parser.add_argument
    add("--scale", type=positive, default=1.0, help="a factor on the unknowns (default: 1)")
    add("--repeats", type=count, default=3, help="runs to take the median of (default: 3)")
    add("--threads", type=count, default=len(os.sched_getaffinity(0)), help="default: every core")
    add("--binary", type=Path, help="a meanzero to measure (default: a fresh release build)")
    add("--work", type=Path, default=PROJECT / "output" / "benches", help="the folder for files")
    return parser


def add_peer_flags(parser: argparse.ArgumentParser) -> None:
    limit = "seconds for one run of a peer (default: 60)"
    parser.add_argument("--time-limit", type=positive, default=60.0, help=limit)
    parser.add_argument("--keep", action="store_true", help="use the systems exported last time")


def start(options: argparse.Namespace) -> Product:
    """Builds the product unless one is given, and prints the conditions of the measurement."""
    binary = options.binary
    if binary is None:
        target = PROJECT / "target"
        build = ["cargo", "build", "--release", "--locked", f"--target-dir={target}"]
        subprocess.run(build, cwd=PROJECT, check=True)
        binary = target / "release" / "meanzero"
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    figures = [f"{memory / 1e9:.0f} GB", options.threads, options.repeats, f"{options.scale:g}"]
    header = ["Processor", "Memory", "Threads", "Median of", "Scale"]
    print_table("Conditions", header, [[next(models, "unknown"), *map(str, figures)]])
    return Product(binary.resolve(), options.threads)


Measure = Callable[[Product, argparse.Namespace], Iterable[list[str]]]
"""Gives a table's header, and then its rows."""


def print_tables(tables: Mapping[str, tuple[str, Measure]], options: argparse.Namespace) -> None:
    """Measures and prints each of `--tables` under its title."""
    product = start(options)
    for name in options.tables:
        title, measure = tables[name]
        say(title)
        header, *rows = measure(product, options)
        print_table(title, header, rows)
