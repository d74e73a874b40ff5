"""Sparse solves that a dense row does not slow down, and finite elements with mean-zero constraints.

- `spsolve`, `splu` and `factorized` stand in for SciPy's. A `Solver` can also be refactored.
- `prestructure` removes a matrix's dense border, for a factorization of your choice.
- `run` meshes, assembles and solves a case.
"""

import importlib
from typing import TYPE_CHECKING

from ._native import VERSION

if TYPE_CHECKING:
    from ._cases import Result, run
    from ._errors import Error, InputError, MeanzeroWarning, OutOfMemoryError, SingularMatrixError
    from ._prestructure import Prestructured, prestructure
    from ._scipy import factorized, splu, spsolve
    from ._solver import Solver
else:

    def __getattr__(name: str) -> object:
        # The command, whose time and memory are measured, is to load neither NumPy nor SciPy.
        if name in __all__:
            for part in ("_cases", "_errors", "_prestructure", "_scipy", "_solver"):
                found = vars(importlib.import_module(f".{part}", __name__))
                globals().update({key: found[key] for key in __all__ if key in found})
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__version__ = VERSION
__all__ = [
    "Error",
    "InputError",
    "MeanzeroWarning",
    "OutOfMemoryError",
    "Prestructured",
    "Result",
    "SingularMatrixError",
    "Solver",
    "factorized",
    "prestructure",
    "run",
    "splu",
    "spsolve",
]
