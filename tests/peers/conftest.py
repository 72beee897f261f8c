"""Comparisons with the real programs. They need MADC (the executable), PEERS and SHARED (two folders)."""

import os
import subprocess
from pathlib import Path

MADC, PEERS, SHARED = (Path(os.environ[name]).resolve() for name in ("MADC", "PEERS", "SHARED"))
REPOSITORY = Path(__file__).resolve().parents[2]
CORPUS = PEERS / "lua-corpus"


def run(*command, cwd=None, env=None, stdin=None):
    """The standard output of a command that must succeed."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        input=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def files(folder, pattern):
    found = sorted(folder.glob(pattern))
    assert found, f"nothing matches {folder / pattern}"
    return found
