"""The paper's six systems, and the matrices of other codes."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

CASES = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class System:
    name: str
    case: str
    settings: tuple[str, ...] = ()
    cells: int | None = None
    """Replaces the case's own number of cells."""

    def arguments(self, scale: float) -> list[str]:
        """The case file and its flags, for `scale` times the unknowns."""
        path = CASES / f"{self.case}.toml"
        mesh = tomllib.loads(path.read_text(encoding="utf-8"))["mesh"]
        if "cells" in mesh:
            cells = round((self.cells or mesh["cells"]) * scale**0.5)
            size = f"mesh.cells={max(cells, 2)}"
        else:
            size = f"mesh.size={mesh['size'] / scale**0.5}"
        return [str(path), *(f"--set={setting}" for setting in (size, *self.settings))]


DUAL_MIXED = "problem.kind=dual-mixed-stokes"

SYSTEMS = {
    system.name: system
    for system in [
        System("poisson-square", "poisson-square"),
        System("poisson-ring", "poisson-ring"),
        System("stokes", "stokes"),
        System("picard", "cavity"),
        System("rt0", "stokes", (DUAL_MIXED, "problem.order=0"), cells=212),
        System("rt1", "stokes", (DUAL_MIXED, "problem.order=1"), cells=120),
    ]
}

MATRICES = {
    "poisson-2d-p2": 250_000,
    "elasticity-2d": 200_000,
    "periodic-cell": 250_000,
    "optimal-control": 150_000,
    "stokes-graded": 200_000,
    "convection": 250_000,
    "tandem-queue": 250_000,
    "stokes-wall-rows": 150_000,
    "poisson-3d": 100_000,
    "poisson-3d-graded": 80_000,
    "elasticity-3d": 45_000,
    "stokes-3d": 52_000,
}
"""The unknowns to ask of `bordered.py`."""
