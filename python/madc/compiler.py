"""Compiles and checks files without running them."""

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from . import _native
from .session import MadxError, warn


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. As a string it is what the command prints."""

    file: str
    line: int | None
    column: int | None
    is_error: bool
    message: str
    rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self.rendered


def check(
    *paths: str | os.PathLike[str], language: str | None = None, lenient: bool = False, allow_meta: bool = False
) -> list[Diagnostic]:
    """What the compiler has to say about these files. Only with `allow_meta` does compile-time code run."""
    flags = (lenient, False, allow_meta)
    remarks = (_native.compile_file(path, Path(path).read_bytes(), language, flags)[1] for path in paths)
    return [Diagnostic(*remark) for each in remarks for remark in each]


def compile(
    source: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    language: str | None = None,
    lenient: bool = False,
    strip: bool = False,
) -> Path:
    """Writes the `.ljbc` of a file, beside it unless `output` is given, and gives its path."""
    target = Path(source).with_suffix(".ljbc") if output is None else Path(output)
    if target.suffix != ".ljbc" or target.resolve() == Path(source).resolve():
        raise ValueError(f"the output must be a .ljbc file other than the source, not {str(target)!r}")
    bytecode, remarks = _native.compile_file(source, Path(source).read_bytes(), language, (lenient, strip, True))
    diagnostics = [Diagnostic(*remark) for remark in remarks]
    if bytecode is None:
        raise MadxError("\n".join(str(each) for each in sorted(diagnostics, key=lambda each: not each.is_error)))
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        Path(folder, "new").write_bytes(bytecode)
        Path(folder, "new").replace(target)
    for diagnostic in diagnostics:
        warn(str(diagnostic))
    return target
