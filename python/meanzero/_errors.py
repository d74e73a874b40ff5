"""Rust's failures and warnings, as Python's."""

import json
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _native


class Error(Exception):
    """Any failure of meanzero's."""

    kind: str = "bad-input"
    """As `error.kind` in the command's JSON, or "internal"."""
    report: dict[str, Any] | None = None
    """What a run had found before it failed."""


class InputError(Error, ValueError):
    """A matrix, a case or an argument is wrong."""


class SingularMatrixError(Error, np.linalg.LinAlgError, RuntimeError):
    """The matrix is singular to working precision. SciPy's `splu` raises a `RuntimeError`."""


class OutOfMemoryError(Error, MemoryError):
    """The work does not fit in memory."""


class MeanzeroWarning(UserWarning):
    """The result stands, but something about it or its data is amiss."""


CLASSES = {
    "bad-input": InputError,
    "singular": SingularMatrixError,
    "out-of-memory": OutOfMemoryError,
}


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except _native.Failure as failure:
        kind, message, report = failure.args
        # Neither a dict nor a keyword has a line or a flag.
        message = re.sub(r"^case\.dict(, line \d+)?: |^--set (solver\.)?", "", message)
        if re.search(r"\b(row|column)s? \d", message):
            message += " (counting from 1)"
        error = CLASSES.get(kind, Error)(message)
        error.kind, error.report = kind, report and json.loads(report)
        raise error from None


def warn(messages: Iterable[str]) -> None:
    """Blames the nearest caller outside this package."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, MeanzeroWarning, stacklevel=level)
