"""The calls into each peer. A library is loaded only by the process that measures it."""

import ctypes
import ctypes.util
import importlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from stored import Matrix, Vector

Settings = Mapping[str, str]

WARM_UP = 50
"""The order of the matrix that loads a library before it is measured."""


@dataclass(frozen=True)
class Factored:
    seconds: float
    """Analysis and factorization, without any conversion of the input."""
    solve: Callable[[Vector], Vector]


def pardiso(matrix: Matrix, symmetric: bool, settings: Settings) -> Factored:
    wrapper = importlib.import_module("pypardiso").PyPardisoSolver(mtype=-2 if symmetric else 11)
    matching = int(settings["matching"] == "on")
    # Numbered from 1, as in Intel's manual.
    iparm = {
        1: 1,  # take these values, not the defaults
        2: {"minimum degree": 0, "METIS": 2, "parallel METIS": 3}[settings["ordering"]],
        10: {"1e-8": 8, "1e-13": 13}[settings["perturbation"]],
        11: matching,  # scaling
        13: matching,
        21: 1,  # Bunch-Kaufman pivots
        24: (1 if symmetric else 10) if settings["algorithm"] == "two-level" else 0,
        35: 1,  # indices count from 0
    }
    if "permutation" in settings and matrix.shape[0] > WARM_UP:
        iparm[5], wrapper.perm = 1, np.fromfile(settings["permutation"], dtype=np.int32)
    for number, value in iparm.items():
        wrapper.iparm[number - 1] = value

    # The wrapper's own methods copy and hash the matrix, which would count against PARDISO.
    def call(phase: int, rhs: Vector) -> Vector:
        x, error = np.empty_like(rhs), ctypes.c_int32()
        counts = (1, 1, wrapper.mtype, phase, matrix.shape[0], 1, 0)
        *leading, columns, quiet = (ctypes.byref(ctypes.c_int32(count)) for count in counts)
        indices = (matrix.indptr, matrix.indices, wrapper.perm, wrapper.iparm)
        starts, places, order, options = (
            array.ctypes.data_as(ctypes.POINTER(ctypes.c_int32)) for array in indices
        )
        handle = wrapper.pt.ctypes.data_as(ctypes.POINTER(ctypes.c_int64))
        system = (matrix.data.ctypes, starts, places, order, columns, options, quiet)
        wrapper.libmkl.pardiso(handle, *leading, *system, rhs.ctypes, x.ctypes, ctypes.byref(error))
        if error.value != 0:
            raise RuntimeError(f"PARDISO error {error.value}")
        return x

    if matrix.indices.dtype != np.int32:
        raise TypeError("PARDISO takes 32-bit indices")
    started = time.perf_counter()
    call(12, np.zeros(matrix.shape[0]))
    return Factored(time.perf_counter() - started, lambda rhs: call(33, rhs))


def mumps(matrix: Matrix, symmetric: bool, settings: Settings) -> Factored:
    context = importlib.import_module("mumps").Context()
    context.set_matrix(matrix, overwrite_a=True, symmetric=symmetric)
    if settings["matching"] == "off":
        context.mumps_instance.icntl[6] = 0
        context.mumps_instance.icntl[12] = 1
    threshold = float(settings["threshold"])
    context.mumps_instance.cntl[1] = threshold
    context.analyze(ordering=settings["ordering"].lower())
    context.factor(reuse_analysis=True, pivot_tol=threshold)
    # An attempt that ran out of workspace is repeated by the wrapper, and is not counted.
    return Factored(context.analysis_stats.time + context.factor_stats.time, context.solve)


def umfpack(matrix: Matrix, _symmetric: bool, settings: Settings) -> Factored:
    path = ctypes.util.find_library("umfpack")
    if path is None:
        raise RuntimeError("UMFPACK is not installed")
    library = ctypes.CDLL(path)
    by_column = matrix.tocsc()
    starts, rows = by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64)
    values = by_column.data
    del by_column
    control = np.zeros(20)
    library.umfpack_dl_defaults(control.ctypes)
    control[5] = {"automatic": 0, "symmetric": 3}[settings["strategy"]]
    control[7] = 0  # refinement is the caller's
    control[10] = {"AMD": 1, "METIS": 3}[settings["ordering"]]

    def call(name: str, *arguments: object) -> None:
        status = getattr(library, f"umfpack_dl_{name}")(*arguments, control.ctypes, None)
        if status != 0:
            raise RuntimeError(f"UMFPACK status {status}")

    def solve(rhs: Vector) -> Vector:
        x = np.empty_like(rhs)
        call("solve", ctypes.c_int64(0), *arrays, x.ctypes, rhs.ctypes, numeric)
        return x

    arrays, order = (starts.ctypes, rows.ctypes, values.ctypes), ctypes.c_int64(matrix.shape[0])
    symbolic, numeric = ctypes.c_void_p(), ctypes.c_void_p()
    started = time.perf_counter()
    call("symbolic", order, order, *arrays, ctypes.byref(symbolic))
    call("numeric", *arrays, symbolic, ctypes.byref(numeric))
    return Factored(time.perf_counter() - started, solve)


@dataclass(frozen=True)
class Peer:
    title: str
    factor: Callable[[Matrix, bool, Settings], Factored]
    has_symmetric_mode: bool
    choices: Mapping[str, tuple[str, ...]]
    """The settings to try, each with the likeliest value first."""


HUGE_PAGES = {"huge pages": ("on", "off")}
OPENBLAS = {"BLAS threads": ("all", "one"), **HUGE_PAGES}

PEERS = {
    "pardiso": Peer(
        "PARDISO",
        pardiso,
        has_symmetric_mode=True,
        choices={
            "matching": ("off", "on"),
            "perturbation": ("1e-8", "1e-13"),
            "ordering": ("parallel METIS", "METIS", "minimum degree"),
            "algorithm": ("classic", "two-level"),
            **HUGE_PAGES,
        },
    ),
    "mumps": Peer(
        "MUMPS",
        mumps,
        has_symmetric_mode=True,
        choices={
            "matching": ("automatic", "off"),
            "ordering": ("QAMD", "AMF", "PORD", "SCOTCH"),
            "threshold": ("0.01", "1e-6"),
            **OPENBLAS,
        },
    ),
    "umfpack": Peer(
        "UMFPACK",
        umfpack,
        has_symmetric_mode=False,
        choices={
            "strategy": ("symmetric", "automatic"),
            "ordering": ("AMD", "METIS"),
            **OPENBLAS,
        },
    ),
}
