"""Threads, forks and panics."""

import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest

import meanzero
from matrices import backward_error, with_mean
from meanzero import _errors, _native

MATRIX = with_mean(150)
B = np.random.default_rng(0).random(MATRIX.shape[0])


def test_other_threads_run_during_a_solve() -> None:
    solver, gate, seen = meanzero.Solver(MATRIX), threading.Event(), []
    stage, interval, rhs = "before", sys.getswitchinterval(), np.tile(B, 40)

    def look() -> None:
        gate.wait()
        seen.append(stage)

    # The other thread can now get the lock only if it is given up.
    sys.setswitchinterval(1000)
    try:
        other = threading.Thread(target=look)
        other.start()
        gate.set()
        stage = "solving"
        solver._solver.solve(rhs, len(B), False)
        stage = "after"
        other.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen == ["solving"]


def test_threads_may_share_a_solver() -> None:
    solver = meanzero.Solver(MATRIX)
    with ThreadPoolExecutor(4) as pool:
        solutions = list(pool.map(lambda scale: solver.solve(scale * B) / scale, [1, 2, 4, 8] * 3))
    assert all(backward_error(MATRIX, x, B) < 1e-15 for x in solutions)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_the_number_of_threads_is_the_one_asked_for() -> None:
    before = set(os.listdir("/proc/self/task"))
    assert backward_error(MATRIX, meanzero.spsolve(MATRIX, B, threads=7), B) < 1e-15
    assert len(set(os.listdir("/proc/self/task")) - before) == 7
    with pytest.raises(ValueError, match="threads"):
        meanzero.spsolve(MATRIX, B, threads=0)


def solve_in_child(solver: Any) -> None:
    for x in (solver.solve(B), meanzero.spsolve(MATRIX, B)):
        assert backward_error(MATRIX, x, B) < 1e-15


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_child_solves_too() -> None:
    child = multiprocessing.get_context("fork").Process(
        target=solve_in_child, args=[meanzero.Solver(MATRIX)]
    )
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_child_forked_during_a_solve_raises_and_does_not_hang() -> None:
    reduced, is_solving, may_end = (
        meanzero.prestructure(MATRIX),
        threading.Event(),
        threading.Event(),
    )

    def factorize(matrix: Any) -> Any:
        def solve(rhs: Any) -> Any:
            is_solving.set()
            may_end.wait()
            return factors.solve(rhs)

        factors = meanzero.splu(matrix)
        return solve

    def in_child() -> None:
        with pytest.raises(meanzero.Error, match="when the process forked"):
            reduced.solve(B, factorize)

    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(reduced.solve, B, factorize)
        is_solving.wait()
        child = multiprocessing.get_context("fork").Process(target=in_child)
        child.start()
        child.join(60)
        child.kill()
        may_end.set()
    assert child.exitcode == 0
    assert backward_error(MATRIX, solving.result(), B) < 1e-15


def test_a_panic_is_an_ordinary_error() -> None:
    with pytest.raises(meanzero.Error, match="this was asked for") as raised, _errors.translated():
        _native.panic_in_pool()
    assert raised.value.kind == "internal"
    assert meanzero.spsolve([[2]], [1], threads=2) == 0.5
