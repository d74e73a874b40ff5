"""`run`, the command, the schema, and the examples in the manual."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import tomllib
from pathlib import Path
from typing import Any

import jsonschema
import numpy as np
import pytest

import meanzero
from matrices import PROJECT

CONFIGS = PROJECT / "configs"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def command(*arguments: str) -> subprocess.CompletedProcess[str]:
    program = Path(sys.executable).with_name("meanzero")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_a_file_gives_its_report_its_arrays_and_its_page() -> None:
    result = meanzero.run(CONFIGS / "poisson-square.toml", {"mesh.cells": np.int64(20)})
    x, y = np.pi * result.points.T
    assert abs(result.fields["u"] - np.cos(x) * np.cos(y)).max() < 0.02
    assert result.cells.shape == (800, 3) and result.report["system"]["unknowns"] == 442
    assert 'srcdoc="&lt;!DOCTYPE html&gt;' in str(result._repr_html_())
    assert json.loads(Path("output/poisson-square/report.json").read_bytes()) == result.report


def test_a_dict_is_a_case() -> None:
    case = {
        "mesh": {"kind": "box", "cells": (2, 1, 1)},
        "problem": {"kind": "elasticity", "young": 100, "poisson_ratio": 0.25},
        "boundary": {"left": {"traction": np.array([-2.0, 0, 0])}, "right": {"pressure": "-2"}},
    }
    result = meanzero.run(case, {"output": {"directory": Path("a b/é"), "page": False}})
    assert abs(result.fields["stress"] - np.diag([2, 0, 0])).max() < 1e-12
    assert result.fields["displacement"].shape == result.points.shape == (45, 3)
    assert result.page is None and Path("a b/é/solution.vtu").exists()
    with pytest.raises(meanzero.InputError, match=r"^mesh.cels: .*did you mean `cells`"):
        meanzero.run({**case, "mesh": {"kind": "box", "cels": 2}})
    with pytest.raises(TypeError, match="mesh.cells"):
        meanzero.run(case, {"mesh.cells": None})
    with pytest.warns(meanzero.MeanzeroWarning, match="net force"):
        meanzero.run(case, {"boundary.right.pressure": 0})


def test_a_failed_run_tells_how_far_it_came() -> None:
    with pytest.raises(meanzero.Error, match="did not converge") as raised:
        meanzero.run(CONFIGS / "cavity.toml", {"mesh.cells": 8, "picard.max_iterations": 2})
    assert raised.value.kind == "not-converged" and raised.value.report
    assert raised.value.report["picard"]["iterations"] == 2


def test_a_run_in_time_can_be_interrupted_and_resumed() -> None:
    case, settings = CONFIGS / "taylor-green.toml", {"mesh.cells": 4, "time.step": 0.01}
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        meanzero.run(case, {**settings, "time.end": 1e6})
    result = meanzero.run(case, settings, resume=True)
    assert len(result.history["t"]) == 101 and "resumed_at" in result.report["time"]


def test_the_package_carries_the_command() -> None:
    assert command("--version").stdout.split() == ["meanzero", meanzero.__version__]
    assert command("init", "poisson-square").returncode == 0
    compared = command("compare", "poisson-square.toml", "--json", "--only=multifrontal-tree")
    assert json.loads(compared.stdout)["rows"][0]["solve"]["backward_error"] < 1e-15
    assert [command("run", name).returncode for name in ("poisson-square.toml", "no.toml")] == [
        0,
        2,
    ]


def test_mumps_is_looked_for_beside_the_command(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.delenv("MEANZERO_MUMPS", raising=False)
    (tmp_path / "meanzero").symlink_to(Path(sys.executable).with_name("meanzero"))
    (tmp_path / "meanzero-mumps").touch()
    # This launcher fails, and names its last arguments.
    monkeypatch.setenv("MEANZERO_LAUNCHER", "sh -c echo${IFS}$2>&2")
    arguments = [
        "run",
        str(CONFIGS / "poisson-square.toml"),
        "--out=.",
        "--set=solver.factorization=mumps",
    ]
    ran = subprocess.run(
        [tmp_path / "meanzero", *arguments], capture_output=True, text=True, check=False
    )
    assert ran.returncode == 1 and str(tmp_path / "meanzero-mumps") in ran.stderr, ran.stderr


def test_the_python_lines_of_the_manual_run() -> None:
    for page in ("README.md", "python/README.md", "docs/python.md"):
        lines = "".join(blocks(PROJECT / page, "python"))
        assert lines
        subprocess.run([sys.executable, "-W", "error", "-c", lines], check=True)


def tables_in(table: Any, path: str = "") -> list[tuple[str, Any]]:
    """Each table whose keys are not the user's own."""
    items = table.items() if isinstance(table, dict) else enumerate(table)
    inner = [
        tables_in(value, f"{path}.{key}") for key, value in items if isinstance(value, dict | list)
    ]
    is_named = re.fullmatch(
        r"\.(constants|boundary|region|constraints|output\.(lines|integrals))", path
    )
    own = [(path, table)] if isinstance(table, dict) and not is_named else []
    return own + [found for some in inner for found in some]


def test_the_schema_accepts_every_example_and_no_misspelt_key() -> None:
    schema = json.loads(command("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    texts = [file.read_text(encoding="utf-8") for file in CONFIGS.glob("*.toml")]
    pages = [PROJECT / "README.md", *(PROJECT / "docs").glob("*.md")]
    texts += [text for page in pages for text in blocks(page, "toml") if "[problem]" in text]
    assert len(texts) > 40
    for case in map(tomllib.loads, texts):
        validator.validate(case)
        for path, table in tables_in(case):
            table["sise"] = 1
            assert not validator.is_valid(case), path
            del table["sise"]
    solid = tomllib.loads((CONFIGS / "nafems-le1.toml").read_text(encoding="utf-8"))
    for table, foreign in [
        ("problem", {"viscosity": 1}),
        ("mesh", {"cells": 3}),
        ("time", {"end": 1}),
    ]:
        assert not validator.is_valid({**solid, table: {**solid.get(table, {}), **foreign}})
