"""Matrices that do not come from finite elements, and ways to disguise them.

Each family takes about the number of unknowns, and a source of random numbers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

Random = np.random.Generator
Family = Callable[[int, Random], Any]


def eye(size: int, offset: int = 0) -> Any:
    return sp.eye_array(size, k=offset, format="csr")


def cyclic_shift(size: int, offset: int) -> Any:
    return eye(size, offset) + eye(size, offset - int(np.sign(offset)) * size)


def second_difference(size: int) -> Any:
    return 2 * eye(size) - eye(size, 1) - eye(size, -1)


def scattered(shape: tuple[int, int], count: int, reach: int, random: Random) -> Any:
    """Normal entries, `count` in each row, within `reach` of the diagonal."""
    rows = np.repeat(np.arange(shape[0]), count)
    columns = (rows * shape[1] // shape[0] + random.integers(-reach, reach + 1, rows.size)) % shape[
        1
    ]
    return sp.csr_array((random.normal(size=rows.size), (rows, columns)), shape)


def decades(size: int, spread: float, random: Random) -> Any:
    return sp.diags_array(10 ** random.uniform(-spread / 2, spread / 2, size), format="csr")


def triangular(size: int, random: Random) -> Any:
    return sp.tril(scattered((size, size), 6, size, random), -1) / 2 + eye(size)


def recurrence(size: int, _: Random) -> Any:
    """Two integrations, whose small diagonal is the only one that there is."""
    return eye(size) - 2 * eye(size, -1) + eye(size, -2)


def wave_in_time(size: int, _: Random) -> Any:
    """All steps of an implicit scheme at once: block triangular."""
    side = int(size**0.5)
    steps = eye(side) - 2 * eye(side, -1) + eye(side, -2)
    return sp.kron(steps, eye(side)) + sp.kron(eye(side), second_difference(side))


def weak_diagonal(size: int, random: Random) -> Any:
    return eye(size) - random.uniform(1.2, 4) * cyclic_shift(size, -1)


def periodic_spline(size: int, _: Random) -> Any:
    side = int(size**0.5)
    spline = eye(side) + 4 * cyclic_shift(side, 1) + cyclic_shift(side, 2)
    return sp.kron(spline, spline)


def multiple_shooting(size: int, _: Random) -> Any:
    """Wright's boundary value problem (1993), in which partial pivoting grows exponentially."""
    count, step = size // 2, np.array([[0.994, 0.29], [0.29, 0.994]])
    return eye(2 * count) - sp.kron(eye(count, -1), step) + sp.kron(eye(count, count - 1), eye(2))


def central_convection(size: int, random: Random) -> Any:
    side = int(size**0.5)
    line = [
        second_difference(side) + peclet * (eye(side, 1) - eye(side, -1))
        for peclet in 10 ** random.uniform(0, 2, 2)
    ]
    return sp.kronsum(*line)


def banded(size: int, random: Random) -> Any:
    offsets = list(range(-4, 5))
    return sp.diags_array([random.normal(size=size - abs(it)) for it in offsets], offsets=offsets)


def random_pattern(size: int, random: Random) -> Any:
    """Its factors are nearly dense, so it is small."""
    size = min(size, 4000)
    return scattered((size, size), 3, size, random) + scattered((size, size), 1, 0, random)


def interior_point(size: int, random: Random) -> Any:
    """A late step: half the weights are huge and half are tiny, and the corner is nearly zero."""
    inner, count = 5 * size // 7, 2 * size // 7
    rows = scattered((count, inner), 4, 30, random) + scattered((count, inner), 1, 0, random)
    corner = -(10.0 ** -random.integers(8, 30)) * eye(count)
    return sp.block_array([[decades(inner, 24, random), rows.T], [rows, corner]])


def optimal_control(size: int, random: Random) -> Any:
    """Tiny weights face a zero block, yet it is as well conditioned as its state equation."""
    side = int((size / 2) ** 0.5)
    state, along = (
        sp.kronsum(second_difference(side), second_difference(side)),
        np.linspace(-1, 1, side),
    )
    weights = np.exp(-random.uniform(15, 60) * (along**2 + along[:, None] ** 2)).ravel()
    return sp.block_array([[sp.diags_array(weights), state], [state, None]])


def least_squares(size: int, random: Random) -> Any:
    """The augmented system, with a weight near the least singular value."""
    count = size // 3
    data = scattered((2 * count, count), 3, 20, random) + scattered(
        (2 * count, count), 1, 0, random
    )
    return sp.block_array([[1e-3 * eye(2 * count), data], [data.T, None]])


def simplex_basis(size: int, random: Random) -> Any:
    """Mostly triangular, with entries over six decades and a few spikes."""
    near = scattered((size, size), 3, 50, random)
    near.data = np.sign(near.data) * 10 ** random.uniform(-5, 0.5, near.nnz)
    spikes = sp.diags_array(random.random(size) < 0.05, dtype=float)
    return eye(size) + sp.tril(near, -1) + sp.triu(near, 1) @ spikes


def page_rank(size: int, random: Random) -> Any:
    """Most links go to early pages, and a few to the next ones."""
    sources = np.repeat(np.arange(size), 4)
    targets = (sources * random.random(sources.size) ** 4).astype(int)
    targets[::40] = (sources[::40] + random.integers(1, 9, sources[::40].size)) % size
    return eye(size) - sp.csr_array(
        (np.full(sources.size, 0.85 / 4), (targets, sources)), (size, size)
    )


def circuit(size: int, random: Random) -> Any:
    """Modified nodal analysis: resistors over nine decades, voltage sources and controlled currents."""
    nodes, sources = 9 * size // 10, size // 10
    ends = np.tile(np.arange(nodes), 2)
    others = (ends + random.integers(1, 20, ends.size)) % nodes
    resistors = eye(nodes)[ends] - eye(nodes)[others]
    matrix = resistors.T @ decades(ends.size, 9, random) @ resistors + 1e-6 * eye(nodes)
    matrix += 1e-2 * scattered((nodes, nodes), 1, 20, random)
    held = eye(nodes)[random.choice(nodes, sources, replace=False)]
    return sp.block_array([[matrix, held.T], [held, None]])


def tight_binding(size: int, random: Random) -> Any:
    """Anderson's model in the middle of its band: symmetric, indefinite, with a small diagonal."""
    side = int(size**0.5)
    hops = eye(side, 1) + eye(side, -1)
    return sp.kronsum(hops, hops) + sp.diags_array(random.uniform(-0.1, 0.1, side**2))


def arrowhead(size: int, random: Random) -> Any:
    row, column = (sp.csr_array(random.normal(size=(2, size))) for _ in range(2))
    return sp.block_array([[decades(size, 6, random), column.T], [row, None]])


def helmholtz(size: int, _: Random) -> Any:
    """Complex and symmetric: ten points to a wavelength, and absorbing ends."""
    side, wavenumber = int(size**0.5), 2 * np.pi / 10
    ends = np.zeros(side, complex)
    ends[[0, -1]] = 1 + 1j * wavenumber
    line = second_difference(side) - sp.diags_array(ends)
    return sp.kronsum(line, line) - wavenumber**2 * eye(side**2)


FAMILIES: list[Family] = [
    triangular, recurrence, wave_in_time, weak_diagonal, periodic_spline, multiple_shooting,
    central_convection, banded, random_pattern, interior_point, optimal_control, least_squares,
    simplex_basis, page_rank, circuit, tight_binding, arrowhead, helmholtz,
]  # fmt: skip

DISGUISES = ["plain", "scaled", "shuffled", "shuffled and scaled"]


def disguised(matrix: Any, disguise: str, random: Random) -> Any:
    """Rows and columns are each put in a random order, or scaled over twelve decades, or both."""
    matrix, size = sp.csr_array(matrix), matrix.shape[0]
    if "shuffled" in disguise:
        matrix = matrix[random.permutation(size)][:, random.permutation(size)]
    if "scaled" in disguise:
        matrix = decades(size, 12, random) @ matrix @ decades(size, 12, random)
    matrix = sp.csc_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
