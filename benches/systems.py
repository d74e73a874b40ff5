"""The paper's six systems, three solids, and the matrices of other codes."""

import subprocess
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

    def arguments(self, scale: float, work: Path) -> list[str]:
        """The case file and its flags, for `scale` times the unknowns."""
        path = CASES / f"{self.case}.toml"
        mesh = tomllib.loads(path.read_text(encoding="utf-8"))["mesh"]
        finer = scale ** (1 / 3 if self.name in SOLIDS else 1 / 2)
        if "cells" in mesh:
            size = f"mesh.cells={max(round((self.cells or mesh['cells']) * finer), 2)}"
        elif "size" in mesh:
            size = f"mesh.size={mesh['size'] / finer}"
        else:
            size = f"mesh.path={block(work / f'block-{scale:g}.msh', finer)}"
        return [str(path), *(f"--set={setting}" for setting in (size, *self.settings))]


def block(path: Path, finer: float) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        flags = ["-3", "-v", "1", "-clscale", str(0.52 / finer), "-o", str(path)]
        subprocess.run(["gmsh", str(CASES / "block.geo"), *flags], check=True)
    return path.resolve()


DUAL_MIXED = "problem.kind=dual-mixed-stokes"

PAPER = {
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

SOLIDS = {name: System(name, name) for name in ["poisson-box", "stokes-box", "floating-body"]}
SYSTEMS = PAPER | SOLIDS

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
