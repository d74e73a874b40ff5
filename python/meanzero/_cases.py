"""Running a case."""

import csv
import html
import json
import numbers
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats, thread_count
from ._errors import translated, warn


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A solved case. A notebook shows its page."""

    report: dict[str, Any]
    """The contents of `report.json`."""
    points: Floats
    """A row of two or three coordinates for each node."""
    cells: NDArray[np.int64]
    """A row of nodes for each cell: its corners, and for quadratic elements then its edges' middles."""
    fields: dict[str, Floats]
    """By name: a number, a vector or a matrix for each node."""
    history: dict[str, Floats] = field(default_factory=dict)
    """Of a run in time, the columns of `history.csv`."""
    page: str | None = None
    """The text of `report.html`, unless `output.page` is false."""

    def __repr__(self) -> str:
        sizes = f"{len(self.points):,} points and {len(self.cells):,} cells"
        return f"<meanzero.Result of {sizes}, with {', '.join(self.fields)}>"

    def _repr_html_(self) -> str | None:
        style = "width: 100%; height: 800px; border: 0"
        return self.page and f'<iframe srcdoc="{html.escape(self.page)}" style="{style}"></iframe>'


def toml(value: object, key: str) -> str:
    """A value on one line."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value).replace(os.sep, "/")
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(toml(item, key) for item in value)}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(entries(value, f'{key}.'))}}}"
    raise TypeError(f"{key}: a case holds numbers, text, lists and dicts, but not {value!r}")


def entries(table: Mapping[Any, object], within: str = "") -> Iterator[str]:
    for key, value in table.items():
        yield f"{toml(str(key), within)} = {toml(value, f'{within}{key}')}"


def assignments(settings: Mapping[Any, object], within: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from assignments(value, f"{within}{key}.")
        else:
            yield f"{within}{key}={toml(value, f'{within}{key}')}"


def columns_of(path: Path) -> dict[str, Floats]:
    with path.open(encoding="utf-8", newline="") as file:
        names = next(csv.reader(file))
        return dict(zip(names, np.loadtxt(file, delimiter=",", ndmin=2).T, strict=True))


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    settings: Mapping[str, Any] | None = None,
    *,
    resume: bool = False,
    threads: int | None = None,
) -> Result:
    """Does what `meanzero run` does, and gives the solution too.

    The files go where `output.directory` says: by default `output/NAME`, or `output/case` for a dict.

    Args:
        case: A case file, or its tables as a dict. Paths in a dict start in the current folder.
        settings: Values that replace the case's own, as in `{"mesh.cells": 64}`.
        resume: Whether to go on with a run in time, as under `--resume`.
        threads: By default, one for each core.
    """
    path, text = (
        ("case.dict", "\n".join(entries(case))) if isinstance(case, Mapping) else (case, None)
    )
    changes = list(assignments(settings or {}))
    with translated():
        as_json, points, cells, fields = _native.run(
            path, text, changes, resume, thread_count(threads)
        )
    report = json.loads(as_json)
    warn(report["warnings"])
    files = {Path(file).name: Path(file) for file in report["files"]}
    return Result(
        report,
        points[1].reshape(points[0]),
        cells[1].reshape(cells[0]).astype(np.int64),
        {name: values.reshape(shape) for name, shape, values in fields},
        columns_of(files["history.csv"]) if "history.csv" in files else {},
        files["report.html"].read_text(encoding="utf-8") if "report.html" in files else None,
    )
