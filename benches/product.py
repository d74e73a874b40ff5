"""Measures meanzero through its command line."""

from dataclasses import dataclass, replace
from pathlib import Path

import stored
from measurement import Measurement, Result
from process import Json, ask

ROWS = {"default": "multifrontal-tree", "direct": "multifrontal-direct"}
"""The rows of `compare` that stand for our two solves."""


@dataclass(frozen=True)
class Product:
    binary: Path
    threads: int

    def ask(self, command: str, arguments: list[str], out: Path) -> Json | str:
        flags = ["--json", "--quiet", f"--threads={self.threads}", f"--out={out}"]
        return ask([str(self.binary), command, *arguments, *flags])

    def run(self, case: list[str], out: Path) -> Result:
        """The whole run, from the case file to its output."""
        report = self.ask("run", case, out)
        return report if isinstance(report, str) else measured(report)

    def compare(self, case: list[str], names: list[str], out: Path) -> dict[str, Result]:
        """One system alone: each row is solved in a process that holds nothing else."""
        only = ",".join(ROWS[name] for name in names)
        flags = [f"--only={only}", "--time-limit=3600"]
        report = self.ask("compare", [*case, *flags], out)
        if isinstance(report, str):
            return dict.fromkeys(names, report)
        rows = {"direct" if row["method"] == "direct" else "default": row for row in report["rows"]}
        return {name: rows[name].get("skipped") or measured(rows[name]) for name in names}

    def solve(self, folder: Path) -> Result:
        """From the folder's bare matrix, with the backward error worked out here."""
        files = [str(folder / "M.mtx"), f"--rhs={folder / 'rhs.mtx'}"]
        report = self.ask("solve", files, folder)
        if isinstance(report, str):
            return report
        error = stored.backward_error(folder, stored.read_vector(folder / "x.mtx"))
        return replace(measured(report), backward_error=error)


def measured(report: Json) -> Measurement:
    return Measurement(
        seconds=report["seconds"]["solve"],
        backward_error=report["solve"]["backward_error"],
        peak_bytes=report["peak_bytes"],
        unknowns=report["system"]["unknowns"],
        total_seconds=report["seconds"]["total"],
        factor_nonzeros=report["system"]["factor_nonzeros"],
    )
