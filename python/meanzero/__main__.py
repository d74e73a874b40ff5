"""The `meanzero` command."""

import signal
import sys

from meanzero import _native


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command_line(["meanzero", *sys.argv[1:]], [sys.executable, __file__]))


if __name__ == "__main__":
    main()
