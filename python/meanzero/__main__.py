"""The `meanzero` command."""

import os
import signal
import sys
from pathlib import Path

from meanzero import _native


def _find_mumps() -> None:
    """Looks beside the command and its link's target. Rust would look beside the interpreter."""
    command = Path(sys.argv[0]).absolute()
    for folder in (command.parent, command.resolve().parent):
        if (program := folder / "meanzero-mumps").is_file():
            os.environ.setdefault("MEANZERO_MUMPS", str(program))


def main() -> None:
    _find_mumps()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command_line(["meanzero", *sys.argv[1:]], [sys.executable, __file__]))


if __name__ == "__main__":
    main()
