"""A lack of memory and Ctrl-C are exceptions, after which the interpreter goes on."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import meanzero
from families import scattered

UNDER_LIMITS = """
import resource, sys, numpy as np, meanzero, families
random = np.random.default_rng(0)
matrix = getattr(families, sys.argv[1])(40_000, random)
matrix = families.disguised(matrix, sys.argv[2], random)
b = matrix @ np.ones(matrix.shape[0])
meanzero.spsolve([[1]], [1])
for limit, key in [(resource.RLIMIT_DATA, "VmData:"), (resource.RLIMIT_AS, "VmSize:")]:
    for megabytes in (1.4 ** power for power in range(2, 20)):
        held = next(int(it.split()[1]) for it in open("/proc/self/status") if it.startswith(key))
        resource.setrlimit(limit, (1024 * held + int(1e6 * megabytes), resource.RLIM_INFINITY))
        try:
            meanzero.spsolve(matrix, b)
            print("solved")
            break
        except MemoryError:
            print("refused")
        finally:
            resource.setrlimit(limit, (resource.RLIM_INFINITY,) * 2)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    ("family", "disguise"),
    [
        ("helmholtz", "plain"),
        ("tight_binding", "shuffled"),
        ("wave_in_time", "shuffled"),
        ("banded", "plain"),
    ],
)
def test_under_any_limit_a_solve_ends_well_or_raises(family: str, disguise: str) -> None:
    command = [sys.executable, "-B", "-c", UNDER_LIMITS, family, disguise]
    ran = subprocess.run(
        command, cwd=Path(__file__).parent, capture_output=True, text=True, check=False
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("solved") == 2 and "refused" in ran.stdout


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no timer")
def test_a_signal_ends_a_factorization_and_the_solver_can_factor_again() -> None:
    size = 16_000
    solver = meanzero.Solver(sp.eye_array(size), threads=1)
    slow = scattered((size, size), 8, size, np.random.default_rng(0)) + 30 * sp.eye_array(size)
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.5)
            solver.refactor(slow)
    finally:
        signal.signal(signal.SIGALRM, earlier)
    with pytest.raises(meanzero.Error, match="could not be factored"):
        solver.solve(np.ones(size))
    solver.refactor(2 * sp.eye_array(size))
    assert solver.solve(np.ones(size))[0] == 0.5
