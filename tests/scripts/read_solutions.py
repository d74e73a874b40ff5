"""Opens solutions with VTK's reader and checks them: read_solutions.py CASE FOLDER [CASE FOLDER ...]

Each file must have the report's mesh and probes, and, where its case has an exact solution, the
report's errors. All of these are worked out here from the file alone.
"""

import itertools
import json
import sys
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkContourFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

Array = npt.NDArray[np.float64]
Table = dict[str, Any]

SHAPES = {2: (5, 22), 3: (10, 24)}
"""VTK's linear and quadratic cell in each dimension."""


def array(data: Any) -> Array:
    convert: Any = vtk_to_numpy
    return np.asarray(convert(data))


class Solution:
    """A file's grid, with a Gauss rule of four points each way on every cell."""

    def __init__(self, path: Path) -> None:
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        self.grid: Any = reader.GetOutput()
        self.data = self.grid.GetPointData()
        connectivity = array(self.grid.GetCells().GetConnectivityArray()).astype(np.int64)
        self.nodes = connectivity.reshape(self.grid.GetNumberOfCells(), -1)
        roots, weights = np.polynomial.legendre.leggauss(4)
        rule = list(zip((roots + 1) / 2, weights / 2, strict=True))
        self.dimension: int = self.grid.GetCell(0).GetCellDimension()
        places, shares = [], []
        for along in itertools.product(rule, repeat=self.dimension):
            place, share = [0.0] * 3, 1.0
            for axis, (root, weight) in enumerate(along):
                room = 1 - sum(place)
                place[axis], share = root * room, share * weight * room
            places.append(place)
            shares.append(share)
        self.shapes, slopes = map(np.array, zip(*map(self.shapes_at, places), strict=True))
        self.points = array(self.grid.GetPoints().GetData())
        nodes = self.points[self.nodes, : self.dimension]
        self.origins = nodes[:, 0]
        self.arms = nodes[:, 1 : self.dimension + 1] - nodes[:, :1]
        self.weights = np.linalg.det(np.einsum("qjn,cnk->cqjk", slopes, nodes)) * shares
        self.at = self.spread(self.points)

    def shapes_at(self, place: list[float]) -> tuple[Array, Array]:
        """VTK's shape functions, and their derivatives by each of the cell's own coordinates."""
        count, cell = self.nodes.shape[1], self.grid.GetCell(0)
        values, slopes = [0.0] * count, [0.0] * (count * self.dimension)
        cell.InterpolateFunctions([*place, 0][:3], values)
        cell.InterpolateDerivs([*place, 0][:3], slopes)
        return np.array(values), np.reshape(slopes, (self.dimension, count))

    def spread(self, nodal: Array) -> Array:
        """By component, cell and Gauss point."""
        by_cell = nodal.reshape(len(nodal), -1)[self.nodes]
        return np.asarray(np.einsum("qn,cnk->kcq", self.shapes, by_cell))

    def field(self, name: str) -> Array:
        return self.spread(array(self.data.GetArray(name)))

    def norm(self, values: Array) -> float:
        return float(np.sqrt(np.sum(values**2 * self.weights)))

    def candidates(self, name: str, at: list[float]) -> list[Array]:
        """The field at a point, from each cell that touches it."""
        places = np.einsum("cj,cjk->ck", at - self.origins, np.linalg.inv(self.arms))
        found = []
        for index in np.flatnonzero(np.minimum(places.min(1), 1 - places.sum(1)) > -0.3):
            place, nodes = places[index], self.points[self.nodes[index], : self.dimension]
            for _ in range(8):
                values, slopes = self.shapes_at(list(place))
                place = place + np.linalg.solve((slopes @ nodes).T, at - values @ nodes)
            if min(place.min(), 1 - place.sum()) > -1e-3:
                found.append(values @ array(self.data.GetArray(name))[self.nodes[index]])
        return found


def evaluate(case: Table, formula: object, at: Array) -> Array:
    """A formula of one of the project's own cases, as Python reads it."""
    constants = {"viscosity": case["problem"].get("viscosity"), **case.get("constants", {})}

    class Names(dict[str, object]):
        def __missing__(self, name: str) -> object:
            return evaluate(case, constants[name], at) if name in constants else getattr(np, name)

    x, y, z = at
    return np.asarray(eval(str(formula).replace("^", "**"), {}, Names(x=x, y=y, z=z)) + 0 * x)


def check_layout(solution: Solution, problem: Table, report: Table) -> None:
    grid, data, kind = solution.grid, solution.data, problem["kind"]
    cells, size = {2: ("triangles", "area"), 3: ("tetrahedra", "volume")}[solution.dimension]
    assert grid.GetNumberOfCells() == report["mesh"][cells]
    assert solution.weights.min() > 0
    np.testing.assert_allclose(solution.weights.sum(), report["mesh"][size], rtol=1e-12)
    shape = grid.GetCellType(0)
    if kind == "poisson":
        assert shape == SHAPES[solution.dimension][problem.get("order", 1) - 1]
        assert data.GetScalars().GetName() == "u" and data.GetVectors().GetName() == "gradient"
        return
    if kind == "elasticity":
        active = [data.GetScalars(), data.GetVectors(), data.GetTensors()]
        assert [each.GetName() for each in active] == ["von_mises", "displacement", "stress"]
        return
    assert data.GetScalars().GetName().endswith("pressure")
    assert data.GetVectors().GetName() == "velocity"
    assert not solution.field("velocity")[solution.dimension :].any()
    if kind.startswith("dual-mixed"):
        assert len(np.unique(solution.nodes)) == solution.nodes.size, "cells share nodes"
        assert data.GetTensors().GetName() == "stress"
    else:
        assert shape == SHAPES[solution.dimension][1]


def check_contours(solution: Solution) -> None:
    """The active scalars have a level line or surface, with nothing converted or chosen."""
    contour = vtkContourFilter()
    contour.SetInputData(solution.grid)
    contour.SetValue(0, float(np.dot([0.45, 0.55], solution.data.GetScalars().GetRange())))
    contour.Update()
    assert contour.GetOutput().GetNumberOfCells() > 0


def check_regions(solution: Solution, report: Table) -> None:
    for name, count in report["mesh"].get("regions", {}).items():
        number = solution.grid.GetFieldData().GetArray(f"region_{name}").GetValue(0)
        assert np.sum(array(solution.grid.GetCellData().GetArray("region")) == number) == count


def check_probes(solution: Solution, report: Table) -> None:
    for probe in report.get("probes", []):
        for name in probe.keys() - {"at"}:
            expected = np.array(probe[name])
            found = solution.candidates(name, probe["at"])
            plane = tuple(map(slice, expected.shape))
            gaps = [
                np.abs(it.reshape((3,) * expected.ndim)[plane] - expected).max() for it in found
            ]
            size = max(1, np.abs(expected).max())
            assert min(gaps) < 1e-9 * size, f"{name} at {probe['at']} is {found}, not {expected}"


def check_errors(solution: Solution, case: Table, report: Table) -> None:
    for name, formulas in case.get("exact", {}).items():
        formulas = formulas if isinstance(formulas, list) else [formulas]
        exact = np.array([evaluate(case, each, solution.at) for each in formulas])
        if name != "velocity" and report["system"]["border_rows"] == 1:
            exact -= np.sum(exact * solution.weights) / solution.weights.sum()
        error = solution.norm(solution.field(name)[: solution.dimension] - exact)
        np.testing.assert_allclose(error, report["errors"][name]["l2"], rtol=0.02, atol=1e-11)


def check_derivatives(solution: Solution, case: Table) -> None:
    """Coarse bounds, which a wrong sign, a transpose or a shifted component would pass by far."""
    at, x, step = solution.at, solution.at[0], 1e-6
    gradient = np.zeros((3, 3, *x.shape))
    for row, formula in enumerate(case["exact"]["velocity"]):
        for column, shift in enumerate(step * np.eye(3).reshape(3, 3, 1, 1)):
            ahead, behind = (evaluate(case, formula, at + s * shift) for s in (1, -1))
            gradient[row, column] = (ahead - behind) / (2 * step)
    expected = {"vorticity": gradient[1, 0] - gradient[0, 1]}
    if case["problem"]["kind"].startswith("dual-mixed"):
        expected["velocity_gradient"] = gradient.reshape(9, *x.shape)
    if case["problem"]["kind"] == "dual-mixed-stokes":
        stress = evaluate(case, "viscosity", at) * gradient
        stress[[0, 1], [0, 1]] -= solution.field("pressure")
        expected["stress"] = stress.reshape(9, *x.shape)
    for name, values in expected.items():
        assert solution.norm(solution.field(name) - values) < 0.2 * solution.norm(values), name


def main() -> None:
    for path, folder in zip(sys.argv[1::2], map(Path, sys.argv[2::2]), strict=True):
        print(path, file=sys.stderr)
        case = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        assert report.keys() & {"probes", "errors", "integrals"}, "this case has no values to check"
        solution = Solution(folder / "solution.vtu")
        check_layout(solution, case["problem"], report)
        check_contours(solution)
        check_regions(solution, report)
        check_probes(solution, report)
        check_errors(solution, case, report)
        if "velocity" in case.get("exact", {}):
            check_derivatives(solution, case)
        print(path)


if __name__ == "__main__":
    main()
