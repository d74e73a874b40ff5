"""Splits the lead over PARDISO into ordering and engine, and sets the engine beside a dense product."""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

import stored
from markdown import print_table, times
from measurement import Measurement, Result, say, summarise
from options import PROJECT, add_peer_flags, shared_parser, start
from peers import prepare
from process import Json, ask
from product import Product
from systems import MATRICES
from tuning import Contender

PHASES = PROJECT / "target" / "release" / "examples" / "phases"


def phases(folder: Path, threads: int) -> Json:
    answer = ask([str(PHASES), str(folder)], {"RAYON_NUM_THREADS": str(threads)})
    if isinstance(answer, str):
        sys.exit(f"phases {answer}")
    return answer


def write_arrays(folder: Path) -> None:
    matrix = stored.load(folder, stored.WHOLE)[0].tocsc()
    matrix.indptr.astype("<u4").tofile(folder / "starts")
    matrix.indices.astype("<u4").tofile(folder / "rows")
    matrix.data.astype("<f8").tofile(folder / "values")


def seconds(runs: list[Result]) -> float:
    run = summarise(runs)
    return run.seconds if isinstance(run, Measurement) and run.accurate else np.nan


def row(product: Product, system: str, options: argparse.Namespace) -> list[float]:
    say(system)
    folder = prepare(product, system, options)
    write_arrays(folder)
    pardiso = Contender("pardiso", folder, options.threads, options.time_limit)
    settings = pardiso.best_settings()
    if isinstance(settings, str):
        sys.exit(f"PARDISO: {settings}")
    # PARDISO takes no order from outside together with matching or its two-level algorithm.
    plain = {"matching": "off", "algorithm": "classic", "ordering": "METIS"}
    with_our_order = {**settings, **plain, "permutation": str(folder / "order")}
    bare = [str(folder / "M.mtx"), f"--rhs={folder / 'rhs.mtx'}"]
    parts, ours, alone, helped = [], [], [], []
    for _ in range(options.repeats):
        parts.append(phases(folder, options.threads))
        ours.append(product.compare(bare, ["direct"], folder)["direct"])
        alone.append(pardiso.measure(settings))
        helped.append(pardiso.measure(with_our_order))
    part = {name: statistics.median(run[name] for run in parts) for name in parts[0]}
    together = part["order"] + seconds(helped)
    rate = part["flops"] / part["factor"]
    gains = [seconds(alone) / together, together / seconds(ours)]
    return [part["order"] / seconds(ours), *gains, rate / 1e9, rate / part["dense_rate"]]


def main() -> None:
    parser = shared_parser(__doc__, MATRICES)
    add_peer_flags(parser)
    options = parser.parse_args()
    product = start(options)
    build = ["cargo", "build", "--release", "--locked", "--example=phases"]
    subprocess.run([*build, f"--target-dir={PROJECT / 'target'}"], cwd=PROJECT, check=True)
    rows = []
    for system in options.systems:
        share, *gains, rate, of_dense = row(product, system, options)
        shown = (times(None if np.isnan(gain) else gain) for gain in gains)
        rows.append([system, f"{share:.0%}", *shown, f"{rate:.0f}", f"{of_dense:.0%}"])
    header = ["System", "Ordering's share", "Gain from ordering", "Gain from engine"]
    print_table("Ordering and engine", [*header, "Gflop/s", "Of a dense product"], rows)


if __name__ == "__main__":
    main()
