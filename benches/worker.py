"""One solve by one peer, in a process of its own: worker.py PEER FOLDER SETTINGS_AS_JSON."""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

import stored
from libraries import PEERS, WARM_UP, Factored, Peer, Settings
from measurement import ACCURATE, Measurement
from process import start_peak
from stored import Matrix, Vector, norm

MOST_SOLVES = 10


def multiplier(matrix: Matrix, upper_only: bool) -> Callable[[Vector], Vector]:
    if not upper_only:
        return lambda x: matrix @ x
    diagonal = matrix.diagonal()
    return lambda x: matrix @ x + matrix.T @ x - diagonal * x


def refine(
    factored: Factored, times: Callable[[Vector], Vector], rhs: Vector, matrix_norm: float
) -> tuple[Vector, float]:
    """Refines no further than the target. The residual that confirms it is not timed."""
    started = time.perf_counter()
    x, residual = np.zeros_like(rhs), rhs
    for _ in range(MOST_SOLVES):
        x += factored.solve(residual)
        seconds = time.perf_counter() - started
        residual = rhs - times(x)
        if norm(residual) < ACCURATE * (matrix_norm * norm(x) + norm(rhs)):
            break
    return x, seconds


def measure(peer: Peer, folder: Path, settings: Settings) -> Measurement:
    symmetric = peer.has_symmetric_mode and stored.is_symmetric(folder)
    matrix_norm = stored.matrix_norm(stored.load(folder, stored.WHOLE)[0])
    # Loading the library and starting its threads are not part of a solve.
    small = Matrix(np.triu(np.ones((WARM_UP, WARM_UP))) + np.eye(WARM_UP))
    peer.factor(small, symmetric, settings).solve(np.ones(WARM_UP))
    peak_bytes = start_peak()

    matrix, rhs = stored.load(folder, stored.UPPER if symmetric else stored.WHOLE)
    factored = peer.factor(matrix, symmetric, settings)
    x, solve_seconds = refine(factored, multiplier(matrix, symmetric), rhs, matrix_norm)
    peak = peak_bytes()
    error = stored.backward_error(folder, x)
    return Measurement(factored.seconds + solve_seconds, error, peak, len(rhs))


if __name__ == "__main__":
    name, place, chosen = sys.argv[1:]
    print(json.dumps(asdict(measure(PEERS[name], Path(place), json.loads(chosen)))))
