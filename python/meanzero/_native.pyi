from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint32]
_Compressed: TypeAlias = tuple[tuple[int, int], bool, NDArray[Any], NDArray[Any], _Floats]
_Parts: TypeAlias = tuple[list[int], _Floats, _Indices, _Indices]

VERSION: str

class Failure(Exception): ...

class Solver:
    def __init__(
        self,
        matrix: _Compressed,
        constraints: _Compressed | None,
        settings: list[str],
        threads: int,
        checks: bool,
    ) -> None: ...
    def solve(self, rhs: _Floats) -> tuple[_Floats, list[str]]: ...
    def refactor(self, matrix: _Compressed) -> None: ...
    def statistics(self) -> str: ...

class Reduction:
    def __init__(
        self,
        matrix: _Compressed,
        constraints: _Compressed | None,
        settings: list[str],
        threads: int,
    ) -> None: ...
    def matrices(self) -> tuple[_Parts, _Parts, _Parts | None, list[str]]: ...
    def solve(
        self, rhs: _Floats, solve: Callable[[_Floats], _Floats]
    ) -> tuple[_Floats, list[str]]: ...

def run(
    path: str | PathLike[str], text: str | None, settings: list[str], resumes: bool, threads: int
) -> tuple[
    str, tuple[list[int], _Floats], tuple[list[int], _Indices], list[tuple[str, list[int], _Floats]]
]: ...
def command_line(arguments: list[str], itself: list[str]) -> int: ...
def panic_in_pool() -> None: ...
