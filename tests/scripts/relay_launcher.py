"""Runs an MPI launcher, and passes its input and output on as other launchers do.

`lines` holds both back until a line ends, as Open MPI 5 and Slurm do with output.
`pipe` dies once 64 KB wait on its input, as MPICH's hydra does.
"""

import os
import select
import subprocess
import sys
import threading
from typing import IO

PIPE_BYTES = 1 << 16


def pass_lines(source: IO[bytes], sink: IO[bytes], remark: bytes = b"") -> None:
    for line in source:
        sink.write(line + remark)
        sink.flush()


def pass_input(mode: str, sink: IO[bytes]) -> None:
    with sink, open(0, "rb", closefd=False) as source:
        if mode == "lines":
            pass_lines(source, sink)
        while waiting := os.read(0, PIPE_BYTES):
            # A slow reader: nothing moves on for as long as more arrives.
            while select.select([0], [], [], 0.005)[0] and (more := os.read(0, PIPE_BYTES)):
                waiting += more
            if len(waiting) >= PIPE_BYTES:
                print("too much waits on the standard input", file=sys.stderr, flush=True)
                os._exit(1)
            sink.write(waiting)
            sink.flush()


def main(mode: str, command: list[str]) -> None:
    output = subprocess.PIPE if mode == "lines" else None
    launcher = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output)
    threading.Thread(target=pass_input, args=(mode, launcher.stdin), daemon=True).start()
    if launcher.stdout:
        pass_lines(launcher.stdout, sys.stdout.buffer, b"a line of the launcher's own\n")
    os._exit(launcher.wait())


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
