"""One state of madc, whose errors, warnings and output become Python's."""

import os
import re
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any

from . import _native


class MadxError(RuntimeError):
    """An error in the input. The instance lives on, with what was done before it."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        place = re.match(r"(.+?):(\d+):", message)
        #: Text that was not read from a file has a name such as `<input 3>`.
        self.file: str | None = place[1] if place else None
        self.line: int | None = int(place[2]) if place else None


class TwissFailed(MadxError):
    """A twiss has found no optics."""


class MadxWarning(UserWarning):
    """Something that MAD-X passes over, and madc does too."""


def warn(message: str) -> None:
    """Blames the nearest caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message.replace(" warning:", "", 1), MadxWarning, stacklevel=level)


def writer_to(stream: Any) -> Callable[[bytes], object]:
    """For what `Madx` takes as `stdout`."""
    if stream is False or stream == subprocess.DEVNULL:
        return lambda _: None
    if stream is None or stream is True:
        return lambda data: sys.stdout.write(data.decode(errors="replace"))
    if isinstance(stream, int) and stream >= 0:
        return lambda data: os.write(stream, data)
    if callable(stream):
        return stream  # type: ignore[no-any-return]
    if not hasattr(stream, "write"):
        raise TypeError(f"stdout must be a file, a function, False or None, not {stream!r}")

    def write(data: bytes) -> None:
        stream.write(data.decode(errors="replace") if hasattr(stream, "encoding") else data)
        getattr(stream, "flush", lambda: None)()

    return write


class Session:
    """Its calls name entries of `library/tools/python.mad`."""

    def __init__(self, stdout: Any, lenient: bool, strict: bool) -> None:
        self._native: _native.Session | None = _native.Session(lenient, strict)
        self._write = writer_to(stdout)
        self._lock = threading.RLock()
        #: Counts the calls that may have changed something.
        self.revision = 0

    def __bool__(self) -> bool:
        return self._native is not None

    @property
    def folder(self) -> str:
        """Its working directory."""
        return os.fspath(self._open().folder())

    def _open(self) -> _native.Session:
        if self._native is None:
            raise MadxError("this instance has been closed")
        return self._native

    def close(self) -> None:
        self._native = None

    def ask(self, name: str, *arguments: Any) -> list[Any]:
        return self._call(_native.Session.ask, name, arguments)

    def first(self, name: str, *arguments: Any) -> Any:
        """The first result of `ask`, if there is one."""
        return next(iter(self.ask(name, *arguments)), None)

    def run(self, name: str, *arguments: Any) -> list[Any]:
        self.revision += 1
        return self._call(_native.Session.run, name, arguments)

    def _call(self, method: Callable[..., list[Any]], name: str, arguments: tuple[Any, ...]) -> list[Any]:
        # Warnings wait, since a filter may turn one into an exception, which must not cut the input short.
        heard: list[str] = []

        def listen(event: bytes | str) -> None:
            if isinstance(event, str):
                heard.append(event)
            else:
                self._write(event)

        try:
            with self._lock:
                return method(self._open(), listen, name, *arguments)
        except _native.Failure as failure:
            raise MadxError(str(failure)) from None
        finally:
            for message in heard:
                warn(message)
