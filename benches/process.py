"""Runs a program that answers in JSON, or a function, in a process of its own."""

import json
import multiprocessing
import os
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from measurement import Measurement, Result

Json = dict[str, Any]


def ask(
    command: Sequence[str],
    environment: Mapping[str, str] | None = None,
    time_limit: float | None = None,
) -> Json | str:
    """The program's answer, or why there is none."""
    try:
        ran = subprocess.run(
            command,
            env={**os.environ, **(environment or {})},
            timeout=time_limit,
            capture_output=True,
            text=True,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"over {time_limit:.0f} s"
    if ran.returncode != 0:
        last_words = ran.stderr.strip().splitlines() or [f"status {ran.returncode}"]
        return f"failed: {last_words[-1]}"
    answer: Json = json.loads(ran.stdout)
    return answer


def in_child(name: str, measure: Callable[[], Measurement], limit: float) -> dict[str, Result]:
    ours, theirs = multiprocessing.Pipe()

    def answer() -> None:
        try:
            theirs.send(measure())
        except Exception as error:  # noqa: BLE001 - each solver has exceptions of its own
            theirs.send(f"failed: {error}")

    child = multiprocessing.get_context("fork").Process(target=answer)
    child.start()
    result: Result = ours.recv() if ours.poll(limit) else f"over {limit:.0f}"
    child.kill()
    child.join()
    return {name: result}


def resident_bytes(field: str) -> int:
    lines = Path("/proc/self/status").read_text(encoding="utf-8").splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def start_peak() -> Callable[[], int]:
    """Gives a function for the most memory held since, less what is held now."""
    Path("/proc/self/clear_refs").write_text("5", encoding="utf-8")
    before = resident_bytes("VmRSS")
    return lambda: resident_bytes("VmHWM") - before
