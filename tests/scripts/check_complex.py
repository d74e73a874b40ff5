"""Saves real and complex systems in the working folder, and checks what `solve` makes of them."""

import itertools
import subprocess
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

SIZE = 12
RANDOM = np.random.default_rng(0)


def normal(rows: int, columns: int, is_complex: bool) -> Any:
    real, imaginary = RANDOM.normal(size=(2, rows, columns))
    return real + 1j * imaginary if is_complex else real


def solution(*flags: str) -> Any:
    subprocess.run([sys.argv[1], "solve", "A.mtx", "--out=.", "--quiet", *flags], check=True)
    return scipy.io.mmread("x.mtx")


def main() -> None:
    for symmetry, is_complex in itertools.product(
        ["general", "symmetric", "hermitian"], [False, True]
    ):
        matrix = normal(SIZE, SIZE, is_complex)
        matrix = matrix + {"symmetric": matrix.T, "hermitian": matrix.conj().T}.get(symmetry, 0)
        scipy.io.mmwrite("A.mtx", sp.coo_array(matrix), symmetry=symmetry)  # type: ignore[arg-type]
        np.testing.assert_allclose(solution(), np.ones((SIZE, 1)), rtol=1e-11)
        for has_complex_rhs, has_complex_row in itertools.product([False, True], repeat=2):
            rhs, row = normal(SIZE + 1, 2, has_complex_rhs), normal(1, SIZE, has_complex_row)
            scipy.io.mmwrite("b.mtx", rhs)
            scipy.io.mmwrite("B.mtx", row)
            whole = np.block([[matrix, row.conj().T], [row, np.zeros((1, 1))]])
            found = solution("--rhs=b.mtx", "--constraints=B.mtx")
            np.testing.assert_allclose(
                found, np.linalg.solve(whole, rhs)[:SIZE], rtol=1e-9, strict=True
            )


if __name__ == "__main__":
    main()
