from collections.abc import Callable
from os import PathLike
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Compressed, Floats

_Indices: TypeAlias = NDArray[np.uint32]
_Parts: TypeAlias = tuple[list[int], Floats, _Indices, _Indices]

VERSION: str

class Failure(Exception): ...

class Check:
    Now: ClassVar[Check]
    InFirstSolve: ClassVar[Check]
    Never: ClassVar[Check]

class Solver:
    def __init__(
        self,
        matrix: Compressed,
        constraints: Compressed | None,
        settings: list[str],
        threads: int,
        check: Check,
    ) -> None: ...
    def solve(self, rhs: Floats, length: int, transposed: bool) -> tuple[Floats, list[str]]: ...
    def refactor(self, matrix: Compressed) -> None: ...
    def statistics(self) -> str: ...

class Reduction:
    def __init__(
        self,
        matrix: Compressed,
        constraints: Compressed | None,
        settings: list[str],
        threads: int,
    ) -> None: ...
    def matrices(self) -> tuple[_Parts, _Parts, _Parts | None, list[str]]: ...
    def solve(
        self, rhs: Floats, length: int, solve: Callable[[Floats], Floats]
    ) -> tuple[Floats, list[str]]: ...

def run(
    path: str | PathLike[str], text: str | None, settings: list[str], resumes: bool, threads: int
) -> tuple[
    str, tuple[list[int], Floats], tuple[list[int], _Indices], list[tuple[str, list[int], Floats]]
]: ...
def command_line(arguments: list[str], itself: list[str]) -> int: ...
def panic_in_pool() -> None: ...
