"""Times meanzero beside MKL PARDISO, MUMPS and UMFPACK, and prints Markdown tables."""

import argparse
import hashlib
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io

import markdown
import stored
from libraries import PEERS, Settings
from markdown import print_table, ratio, times
from measurement import Measurement, Result, Trial, alternate, say
from options import add_peer_flags, add_subset, positive, shared_parser, start
from product import ROWS, Product
from systems import MATRICES, PAPER, SOLIDS, SYSTEMS
from tuning import Contender

TITLES = {
    "default": "default",
    "direct": "direct",
    "bare-default": "default, bare",
    "bare-direct": "direct, bare",
    "baseline": "baseline",
    "bare-baseline": "baseline, bare",
    "bare-direct-baseline": "baseline's direct, bare",
    **{name: peer.title for name, peer in PEERS.items()},
}

DISSECTIONS = {"pardiso": "parallel METIS", "mumps": "SCOTCH", "umfpack": "METIS"}
"""A minimum degree ordering may win on a small system, and then lose by far on the large one."""

Results = dict[str, Result]


def export(product: Product, case: list[str], folder: Path) -> None:
    report = product.ask("export", case, folder)
    if isinstance(report, str):
        sys.exit(f"export {report}")
    for unused in ["Z.mtx", "reduced.mtx", "reduced_rhs.mtx"]:
        (folder / unused).unlink()


def generate(name: str, unknowns: int, folder: Path) -> None:
    """The right-hand side is that of a random solution."""
    folder.mkdir(parents=True, exist_ok=True)
    script = Path(__file__).parent / "bordered.py"
    subprocess.run([sys.executable, script, name, str(unknowns), folder / "M.mtx"], check=True)
    matrix = stored.Matrix(scipy.io.mmread(folder / "M.mtx"))
    rhs = matrix @ np.random.default_rng(1).standard_normal(matrix.shape[0])
    scipy.io.mmwrite(folder / "rhs.mtx", rhs.reshape(-1, 1))


def prepare(product: Product, system: str, options: argparse.Namespace) -> Path:
    """The folder that holds the system. The peers' settings go if it is not the one they had."""
    folder: Path = options.work / f"{system}-{options.scale:g}"
    if any(folder.glob("*.pattern")) and (system in MATRICES or options.keep):
        return folder
    if system in MATRICES:
        generate(system, round(MATRICES[system] * options.scale), folder)
    else:
        export(product, SYSTEMS[system].arguments(options.scale, options.work), folder)
    stored.convert(folder)
    pattern = stored.load(folder, stored.WHOLE)[0].indices
    stamp = folder / f"{hashlib.sha256(pattern.tobytes()).hexdigest()[:16]}.pattern"
    if not stamp.exists():
        for stale in [*folder.glob("*-threads-*.json"), *folder.glob("*.pattern")]:
            stale.unlink()
        stamp.touch()
    return folder


def own_trial(product: Product, subject: list[str], rows: dict[str, str], out: Path) -> Results:
    """`rows` gives the name under which to report each row."""
    return {rows[row]: run for row, run in product.compare(subject, list(rows), out).items()}


def peer_trial(contender: Contender, settings: Settings | str) -> Results:
    return {contender.name: settings if isinstance(settings, str) else contender.measure(settings)}


def measure(
    product: Product, system: str, options: argparse.Namespace
) -> tuple[Results, list[list[str]]]:
    """The results by solver, and a table row with each peer's settings."""
    say(system)
    folder = prepare(product, system, options)
    bare = [str(folder / "M.mtx"), f"--rhs={folder / 'rhs.mtx'}"]
    ours = [(product, bare, {row: f"bare-{row}" for row in ROWS})]
    earlier = options.baseline and replace(product, binary=options.baseline.resolve())
    if earlier:
        ours.append((earlier, bare, {"default": "bare-baseline", "direct": "bare-direct-baseline"}))
    if system in SYSTEMS:
        case = SYSTEMS[system].arguments(options.scale, options.work)
        case.append("--set=output.page=false")
        ours.append((product, case, {row: row for row in ROWS}))
        if earlier and system in PAPER:
            ours.append((earlier, case, {"default": "baseline"}))
    trials: list[Trial] = []
    for program, subject, rows in ours:
        if wanted := {row: name for row, name in rows.items() if name in options.solvers}:
            trials.append(partial(own_trial, program, subject, wanted, folder))
    chosen, tuned_on = [], folder
    if options.tuning_scale:
        smaller = {**vars(options), "scale": options.scale * options.tuning_scale}
        tuned_on = prepare(product, system, argparse.Namespace(**smaller))
    for name in filter(PEERS.__contains__, options.solvers):
        contender = Contender(name, folder, options.threads, options.time_limit)
        settings = replace(contender, folder=tuned_on).best_settings()
        if tuned_on != folder and not isinstance(settings, str):
            settings = {**settings, "ordering": DISSECTIONS[name]}
        trials.append(partial(peer_trial, contender, settings))
        if not isinstance(settings, str):
            symmetric = PEERS[name].has_symmetric_mode and stored.is_symmetric(folder)
            text = ", ".join(f"{key} {value}" for key, value in settings.items())
            chosen.append([system, TITLES[name], "symmetric" if symmetric else "general", text])
    return alternate(trials, options.repeats), chosen


def best_peer(results: Results) -> str | None:
    accurate = {
        name: run.seconds
        for name, run in results.items()
        if name in PEERS and isinstance(run, Measurement) and run.accurate
    }
    return min(accurate, key=accurate.__getitem__, default=None)


def ratios(results: Results) -> dict[str, float | None]:
    peer, ours = results.get(best_peer(results) or ""), results.get("default")
    bare, pardiso = results.get("bare-direct"), results.get("pardiso")
    return {
        "Peer / default": ratio(peer, ours),
        "Default / direct": ratio(ours, results.get("direct")),
        "Default / baseline": ratio(ours, results.get("baseline")),
        "Default / baseline, bare": ratio(
            results.get("bare-default"), results.get("bare-baseline")
        ),
        "Direct / baseline's, bare": ratio(bare, results.get("bare-direct-baseline")),
        "Peer / default, bare": ratio(peer, results.get("bare-default")),
        "Peer / direct, bare": ratio(peer, bare),
        "Default / direct, bare": ratio(results.get("bare-default"), bare),
        "Memory of default / PARDISO's": ratio(ours, pardiso, lambda run: run.peak_bytes),
        "Memory of direct, bare / PARDISO's": ratio(bare, pardiso, lambda run: run.peak_bytes),
    }


def print_ratios(title: str, measured: dict[str, Results]) -> None:
    by_system = {system: ratios(results) for system, results in measured.items()}
    names = [name for name in ratios({}) if any(row[name] for row in by_system.values())]
    rows = []
    for system, row in by_system.items():
        peer = TITLES.get(best_peer(measured[system]) or "", "-")
        rows.append([system, peer, *(times(row[name]) for name in names)])
    means = []
    for name in names:
        # A mean over only the systems that went well would flatter.
        known = [value for row in by_system.values() if (value := row[name]) is not None]
        means.append(statistics.geometric_mean(known) if len(known) == len(rows) else None)
    rows.append(["geometric mean", "", *map(times, means)])
    print_table(f"{title}: ratios", ["System", "Best peer", *names], rows)


def print_results(title: str, measured: dict[str, Results]) -> None:
    names = [name for name in TITLES if any(name in results for results in measured.values())]

    def by_solver(figure: str, show: Callable[[Result], str]) -> None:
        rows = []
        for system, results in measured.items():
            ran = (run for run in results.values() if isinstance(run, Measurement))
            size = markdown.unknowns(next(ran, ""))
            rows.append([system, size, *(show(results[name]) for name in names)])
        print_table(
            f"{title}: {figure}", ["System", "Unknowns", *map(TITLES.__getitem__, names)], rows
        )

    by_solver("seconds to analyse, factor and solve", markdown.seconds)
    print_ratios(title, measured)
    by_solver("backward error", markdown.error)
    by_solver("peak memory in MB", markdown.megabytes)


def main() -> None:
    parser = shared_parser(__doc__, [*SYSTEMS, *MATRICES])
    add_subset(parser, "--solvers", TITLES)
    add_peer_flags(parser)
    parser.add_argument("--baseline", type=Path, help="an earlier meanzero to measure as well")
    parser.add_argument("--tuning-scale", type=positive, help="tune on this share of the unknowns")
    options = parser.parse_args()
    product = start(options)
    measured, settings = {}, []
    for system in options.systems:
        measured[system], chosen = measure(product, system, options)
        settings += chosen
    groups = {
        "The paper's systems": list(PAPER),
        "Solids": list(SOLIDS),
        "Other codes' matrices": list(MATRICES),
    }
    for title, group in groups.items():
        if members := {system: results for system, results in measured.items() if system in group}:
            print_results(title, members)
    print_table("The peers' fastest settings", ["System", "Peer", "Mode", "Settings"], settings)


if __name__ == "__main__":
    main()
