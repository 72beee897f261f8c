"""The record of an instance's input."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any, TextIO


class CommandLog:
    """Writes each input to a file, between `prefix` and `suffix`. With `own`, `close` closes the file."""

    def __init__(self, file: TextIO, prefix: str = "", suffix: str = "\n", own: bool = False) -> None:
        self._file, self._prefix, self._suffix, self._own = file, prefix, suffix, own

    @classmethod
    def create(cls, filename: str | os.PathLike[str], prefix: str = "", suffix: str = "\n") -> CommandLog:
        return cls(open(filename, "w", encoding="utf-8"), prefix, suffix, own=True)

    def __call__(self, command: str) -> None:
        self._file.write(self._prefix + command + self._suffix)
        self._file.flush()

    def close(self) -> None:
        if self._own:
            self._file.close()

    def __del__(self) -> None:
        self.close()


def logger(log: Any, prompt: str | None) -> Callable[[str], object] | None:
    if isinstance(log, str | os.PathLike):
        return CommandLog.create(log, prompt or "")
    if hasattr(log, "write") or log is None and prompt is not None:
        return CommandLog(log or sys.stdout, prompt or "")
    if prompt is not None:
        raise TypeError("`prompt` cannot go with a `command_log` that is a function")
    return log  # type: ignore[no-any-return]
