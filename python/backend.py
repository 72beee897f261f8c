"""maturin's build backend, with the `madc` executable added to the wheel.

maturin builds either a module or an executable. The command must be a real one, since `bundle --exe` copies it.
"""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

# maturin looks for a folder of this name.
SCRIPTS = Path("madc._native.data/scripts")


def add_command(settings: dict[str, Any] | None) -> dict[str, Any]:
    """Gives the settings for maturin. `profile` among them names a profile of Cargo."""
    profile = (settings or {}).get("profile", "release")
    words = ["cargo", "build", "--locked", "--bin", "madc", "--profile", profile]
    built = subprocess.run([*words, "--message-format=json-render-diagnostics"], stdout=subprocess.PIPE, check=True)
    executables = [json.loads(line).get("executable") for line in built.stdout.splitlines()]
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    shutil.copy(next(path for path in executables if path), SCRIPTS)
    return {"maturin.build-args": f"--locked --profile {profile} --compatibility pypi", **(settings or {})}


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    return str(maturin.build_wheel(wheel_directory, add_command(config_settings), metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    return str(maturin.build_editable(wheel_directory, add_command(config_settings), metadata_directory))
