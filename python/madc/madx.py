"""An instance of MAD-X."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _native, dictionary, syntax, types
from .commands import DEFAULT_BEAM, ArrayAttribute, Beam, Command, Options
from .elements import Element, GlobalElementList
from .log import CommandLog, logger
from .mappings import AttrDict, Lookup
from .sequences import ElementList, ExpandedElementList, Sequence, SequenceMap
from .session import MadxError, Session, TwissFailed
from .tables import Table
from .tracking import Tracked, track
from .variables import VarList

__all__ = [
    "ArrayAttribute",
    "AttrDict",
    "Command",
    "CommandLog",
    "Element",
    "ElementList",
    "ExpandedElementList",
    "GlobalElementList",
    "Madx",
    "Sequence",
    "SequenceMap",
    "Table",
    "TwissFailed",
    "VarList",
    "Version",
]

Path = str | os.PathLike[str]


@dataclass(repr=False)
class Version:
    """The release of MAD-X whose numbers madc gives."""

    release: str = "5.09.03"
    date: str = "2024.04.25"

    @property
    def info(self) -> tuple[int, ...]:
        return tuple(map(int, self.release.split(".")))

    def __repr__(self) -> str:
        return f"MAD-X {self.release} ({self.date}), by madc {_native.VERSION}"


class Madx:
    """MAD-X in this process. Each of its commands is a method; instances share nothing, not even their directory.

    `stdout` is a file, a function that takes bytes, False for no output, or None for `sys.stdout`. `command_log` is a
    file, its name or a function, and gets all input; so does the list `history`. `prompt` starts each logged input.
    Without `lenient`, what MAD-X would skip is an error, and with `strict`, so is reading an undefined variable.
    """

    def __init__(
        self,
        libmadx: None = None,
        command_log: Path | TextIO | Callable[[str], object] | None = None,
        stdout: Any = None,
        history: list[str] | None = None,
        prompt: str | None = None,
        *,
        stderr: Any = None,
        cwd: Path | None = None,
        lenient: bool = True,
        strict: bool = False,
    ) -> None:
        if libmadx is not None:
            raise TypeError("madc has no `libmadx`: MAD-X runs in this process")
        if stderr not in (None, sys.stderr, *_SUBPROCESS_STREAMS):
            raise TypeError("madc has no `stderr`: its errors are exceptions, and its warnings are Python's")
        self._session = Session(stdout, lenient, strict)
        self._log, self.history = logger(command_log, prompt), history
        self._inputs = 0
        self._batch: list[str] | None = None
        self._twiss_failure: str | None = None
        self.globals, self.elements, self.sequence = VarList(self), GlobalElementList(self), SequenceMap(self)
        self.command = Lookup("command", lambda: dictionary.KEYWORDS, self._command)
        self.base_types = Lookup("class", lambda: dictionary.CLASSES, self._base_type)
        self.table = Lookup("table", lambda: self._session.first("table_names"), self._table)
        self.beams = Lookup("beam", self._beam_names, self._beam)
        if cwd is not None:
            self.chdir(cwd)

    def _command(self, name: str) -> Command | None:
        return Command(self, name) if name in dictionary.KEYWORDS else None

    def _base_type(self, name: str) -> Element | None:
        return self.elements[name] if name in dictionary.CLASSES else None

    def _table(self, name: str) -> Table | None:
        handle = self._session.first("table", name)
        return handle and Table(name, self._session, handle)

    def _beam_names(self) -> list[str]:
        return [name or DEFAULT_BEAM for name in self._session.first("beam_names")]

    def _beam(self, name: str) -> Beam | None:
        return Beam(self, name) if name in self._beam_names() else None

    def __getattr__(self, name: str) -> Command:
        command = self._command(name.lower().removesuffix("_"))
        if command is None:
            raise AttributeError(f"Unknown attribute or command: {name!r}")
        return command

    @property
    def version(self) -> Version:
        return Version()

    @property
    def options(self) -> Options:
        return Options(self)

    @property
    def beam(self) -> Beam:
        """The default beam. Calling it is the `beam` command."""
        return Beam(self, DEFAULT_BEAM)

    # ---- Life

    def __bool__(self) -> bool:
        return bool(self._session)

    def quit(self) -> None:
        """Frees the instance. Arrays that were taken from it stay valid."""
        self._session.close()
        if isinstance(self._log, CommandLog):
            self._log.close()

    exit = quit

    def __enter__(self) -> Madx:
        return self

    def __exit__(self, *_: object) -> None:
        self.quit()

    # ---- Input

    def input(self, text: str) -> bool:
        """Runs MAD-X, whose last semicolon may be left out. Gives False if a twiss in it has failed."""
        if self._batch is not None:
            self._batch.append(_finished(text))
            return True
        text, self._inputs = _finished(text), self._inputs + 1
        if self.history is not None:
            self.history.append(text)
        if self._log is not None:
            self._log(text)
        (self._twiss_failure,) = self._session.run("input", text, f"<input {self._inputs}>")
        return self._twiss_failure is None

    __call__ = input

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Gathers the input of a `with` block, and runs it at the end unless the block raises an exception."""
        if self._batch is not None:
            yield
            return
        gathered: list[str] = []
        self._batch = gathered
        try:
            yield
        finally:
            self._batch = None
        if gathered:
            self.input("\n".join(gathered))

    def call(self, file: Path, chdir: bool = False) -> None:
        """Runs a file of MAD-X, or its `.ljbc`; with `chdir`, in the file's own folder."""
        folder, name = os.path.split(file) if chdir else ("", file)
        with self.chdir(folder) if folder else ExitStack():
            self.command.call(file=name)

    def chdir(self, dir: Path) -> AbstractContextManager[Any]:
        """Changes this instance's directory at once. In a `with` block, it changes back at the end."""
        before, undo = self._session.folder, ExitStack()
        if self._batch is None and not os.path.isdir(os.path.join(before, dir)):
            raise MadxError(f"there is no folder {os.fspath(dir)!r}")
        self.command.chdir(dir=dir)
        undo.callback(self.command.chdir, dir=before)
        return undo

    def verbose(self, switch: bool = True) -> None:
        self.command.option(echo=switch, warn=switch, info=switch)

    def eval(self, expr: Any) -> Any:
        """The value of an expression, or of each in a list."""
        if isinstance(expr, types.Parameter):
            return self.eval(expr.definition)
        if isinstance(expr, list | tuple | ArrayAttribute):
            return [self.eval(each) for each in expr]
        return self._session.first("evaluate", syntax.formula(expr)) if isinstance(expr, str) else expr

    def expr_vars(self, expr: Any) -> list[str]:
        """The variables that an expression reads, without the constants."""
        names = re.findall(
            r"(?<![\w.>])[a-z_][\w.]*(?![\w.]|\s*(?:\(|->))", expr.lower() if isinstance(expr, str) else ""
        )
        parameters = (self.globals.cmdpar.get(name) for name in dict.fromkeys(names))
        return [each.name for each in parameters if each and each.var_type != types.VAR_TYPE_CONST]

    # ---- Commands with results

    def use(self, sequence: str | None = None, range: Any = None, **attributes: Any) -> None:
        self.command.use(sequence=sequence, range=range, **attributes)

    def _table_from(self, command: str, attributes: Mapping[str, Any]) -> Table:
        if self._batch is not None:
            raise MadxError(f"`{command}` has no table until the batch has run; use `command.{command}` in one")
        self._session.ask("require_use", getattr(name := attributes.get("sequence"), "name", name))
        if not self.command[command](**attributes):
            raise TwissFailed(str(self._twiss_failure))
        return self.table["summ" if attributes.get("notable") else attributes.get("table") or command]

    def twiss(self, **attributes: Any) -> Table:
        """Gives the table, or raises `TwissFailed`."""
        return self._table_from("twiss", attributes)

    def survey(self, **attributes: Any) -> Table:
        return self._table_from("survey", attributes)

    def sectormap(self, elems: Iterable[Any], **attributes: Any) -> NDArray[Any]:
        """The maps up to each of these places, as `sectortable` gives them. The attributes are those of `twiss`."""
        with self.batch():
            self.command.select(flag="sectormap", clear=True)
            for place in elems:
                self.command.select(flag="sectormap", range=place)
        self.twiss(**{"sectormap": True, "sectorfile": "", **attributes})
        return self.sectortable(attributes.get("sectortable", "sectortable"))

    def sectortable(self, name: str = "sectortable") -> NDArray[Any]:
        """For each sector a 7 by 7 matrix, whose last column is the kick."""
        table, rows = self.table[name], slice(None)
        maps = numpy.tile(numpy.eye(7), (len(table["pos"]), 1, 1))
        maps[:, :6, :6], maps[:, :6, 6] = numpy.moveaxis(table.rmat(rows), -1, 0), table.kvec(rows).T
        return maps

    def sectortable2(self, name: str = "sectortable") -> NDArray[Any]:
        """For each sector its 6 by 6 by 6 terms of second order."""
        return numpy.moveaxis(self.table[name].tmat(slice(None)), -1, 0)

    def match(
        self,
        constraints: Iterable[Mapping[str, Any]] | None = None,
        vary: Iterable[str] | None = None,
        weight: Mapping[str, Any] | None = None,
        method: tuple[str, Mapping[str, Any]] = ("lmdif", {}),
        knobfile: Path | None = None,
        limits: Mapping[str, Mapping[str, Any]] | None = None,
        **attributes: Any,
    ) -> dict[str, float]:
        """A whole match, which gives the values of `vary`. `limits` has, by name, further attributes of its `vary`."""
        names = [vary] if isinstance(vary, str) else list(vary or ())
        for name in set(limits or ()) - set(names):
            raise ValueError(f"`limits` has {name!r}, which is not varied")
        try:
            self.command.match(**attributes)
            if weight:
                self.command.weight(**weight)
            for constraint in constraints or ():
                self.command.constraint(**constraint)
            for name in names:
                self.command.vary(name=name, **(limits or {}).get(name, {}))
            self.command[method[0]](**method[1])
            self.command.endmatch(knobfile=knobfile)
        finally:
            self._session.ask("abandon_match")
        return {name: self.eval(name) for name in names}

    # ---- madc's own

    def run_mad(self, code: str, *arguments: Any) -> Any:
        """Runs MAD in the same state, with `arguments` as its `...`, and gives what it returns: several as a tuple."""
        self._inputs += 1
        return _as_one(self._session.run("run_mad", code, f"<input {self._inputs}>", arguments))

    def run_file(self, path: Path, *arguments: Any) -> Any:
        """The same for a file in MAD or Lua, or its `.ljbc`."""
        return _as_one(self._session.run("run_mad_file", os.fsencode(path), arguments))

    def track_particles(
        self, coordinates: ArrayLike, turns: int = 1, *, sequence: str | None = None, **attributes: Any
    ) -> Tracked:
        """Tracks rows of x, px, y, py, t and pt, on all cores.

        The attributes are `aperture`, `damp`, `quantum`, `seed`, `deltap` and `onepass` of `track`. The last is on,
        so that coordinates are absolute; without it, the starts count from the closed orbit.
        """
        return track(self._session, coordinates, turns, sequence, attributes)


# `subprocess.STDOUT` and `DEVNULL`, which ask for nothing that madc would write.
_SUBPROCESS_STREAMS = (-2, -3)


def _finished(text: str) -> str:
    """With a semicolon at its end, which must not land in a comment."""
    text = text.rstrip()
    has_comment = re.search(r"!|//", text.rpartition("\n")[2])
    return text + "\n;" if has_comment else text.removesuffix(";") + ";"


def _as_one(results: list[Any]) -> Any:
    return tuple(results) if len(results) > 1 else next(iter(results), None)
