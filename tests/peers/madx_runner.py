"""Runs many small programs in real MAD-X, each in a forked copy of one process, which spares its start."""

import ctypes
import os
import signal
from pathlib import Path

from cpymad import libmadx

SECONDS_ALLOWED = 20


def run_in_madx(program: Path) -> str | None:
    """All that MAD-X prints for a file, or None if it stops with an error."""
    log = program.with_suffix(".log")
    child = os.fork()
    if child == 0:
        try:
            signal.alarm(SECONDS_ALLOWED)
            os.chdir(program.parent)
            output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
            os.dup2(output, 1)
            os.dup2(output, 2)
            libmadx.start()
            libmadx.input(f'option, -echo, -info; call, file="{program.name}";')
            ctypes.CDLL(None).fflush(None)
        finally:
            os._exit(0)
    _, status = os.waitpid(child, 0)
    printed = log.read_text(errors="replace")
    return printed if status == 0 and "fatal" not in printed else None
