"""Tables, as NumPy arrays."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy
from numpy.typing import NDArray

from .mappings import AttrDict, Named
from .sequences import node_name
from .session import Session
from .snapshot import Snapshot

if TYPE_CHECKING:
    import pandas


@dataclass(repr=False)
class Plot:
    """A picture, which a notebook shows."""

    svg: str

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.svg, encoding="utf-8")


class Table(Named[Any]):
    """Columns by name, and rows by index. It and its arrays stay as they are when a later command replaces the table.

    `columns` and `rows` are "all", "selected", a list or a slice. Without them, the table's own choice holds.
    """

    def __init__(
        self, name: str, session: Session | Snapshot, handle: Any, columns: Any = "all", rows: Any = "all"
    ) -> None:
        self._name, self._session, self._handle = name, session, handle
        self._columns, self._rows = columns, rows
        self._cache: dict[str, NDArray[Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._name, Snapshot(self._session, self._handle), None, self._columns, self._rows)

    def _ask(self, entry: str, *arguments: Any) -> Any:
        return self._session.first(entry, self._handle, *arguments)

    # ---- Names

    def __iter__(self) -> Iterator[str]:
        return iter(self.col_names())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name.lower() in self.col_names("all")

    def __repr__(self) -> str:
        return f"<Table {self._name!r}: {super().__repr__()}>"

    def selected_columns(self) -> list[str]:
        return list(self._session.ask("selection", self._handle)[0])

    def selected_rows(self) -> list[int]:
        return [int(row) - 1 for row in self._session.ask("selection", self._handle)[1]]

    def selection(self, columns: Any = "selected", rows: Any = None) -> Table:
        """The part that `select` has chosen, or these columns and rows."""
        if rows is None:
            rows = "all" if isinstance(columns, str) and columns == "all" else "selected"
        return Table(self._name, self._session, self._handle, columns, rows)

    def col_names(self, columns: Any = None) -> list[str]:
        columns = self._columns if columns is None else columns
        if isinstance(columns, str) and columns == "selected":
            return self.selected_columns()
        names: list[str] = self._session.ask("shape", self._handle)[1]
        if isinstance(columns, str):
            return names if columns == "all" else [columns]
        if isinstance(columns, slice):
            return names[columns]
        return [each if isinstance(each, str) else names[each] for each in columns]

    def _indices(self, rows: Any) -> Any:
        rows = self._rows if rows is None else rows
        if not isinstance(rows, str):
            return rows if isinstance(rows, slice | int) else numpy.asarray(rows, dtype=getattr(rows, "dtype", int))
        if rows not in ("all", "selected"):
            raise ValueError(f'rows must be "all", "selected", a list or a slice, not {rows!r}')
        return slice(None) if rows == "all" else numpy.array(self.selected_rows(), dtype=int)

    @cached_property
    def _labels(self) -> list[str]:
        texts = self._ask("column", "name")
        return texts.split("\0")[:-1] if isinstance(texts, str) else list(self._ask("row_stations"))

    @cached_property
    def _occurrences(self) -> list[float] | None:
        return self._ask("row_occurrences")  # type: ignore[no-any-return]

    def row_names(self, rows: Any = None) -> list[str]:
        """As places of a range, such as `#s` and `mq[2]`."""
        names = list(map(node_name, self._labels, self._occurrences or itertools.repeat(1)))
        for index, ending, place in ((0, "$start", "#s"), (-1, "$end", "#e")):
            if names and names[index].endswith(ending):
                names[index] = place
        return list(numpy.array(names, dtype=object)[self._indices(rows)])

    @property
    def range(self) -> tuple[str, str]:
        """The names of the first and the last row."""
        names = self.row_names("all")
        return names[0], names[-1]

    # ---- Values

    @property
    def summary(self) -> AttrDict:
        """The header."""
        entries = self._ask("header")
        if not entries:
            raise ValueError(f"the table {self._name!r} has no summary")
        return AttrDict({key.lower(): value for key, value in entries})

    def column(self, column: str, rows: Any = None) -> NDArray[Any]:
        """A new array. As in MAD-X, a node's name ends in its occurrence: `mq:2`."""
        cells = self._ask("column", column.lower())
        if cells is None:
            raise KeyError(f"Unknown table column: {column!r}")
        if not isinstance(cells, str):
            # A column of zeros comes as their count.
            numbers = numpy.zeros(int(cells)) if isinstance(cells, float) else numpy.frombuffer(cells)
            return numbers[self._indices(rows)]  # type: ignore[no-any-return]
        texts = cells.split("\0")[:-1]
        if column.lower() == "name" and self._occurrences:
            texts = [f"{text}:{int(count)}" for text, count in zip(texts, self._occurrences, strict=False)]
        return numpy.array(texts, dtype=str)[self._indices(rows)]  # type: ignore[no-any-return]

    def __getitem__(self, column: Any) -> Any:
        if not isinstance(column, str):
            return self.row(column)
        if column.lower() not in self._cache:
            self._cache[column.lower()] = self.column(column)
        return self._cache[column.lower()]

    def reload(self, column: str) -> NDArray[Any]:
        """Moves on to the table that has this name now, and gives its column."""
        handle = self._session.first("table", self._name) or self._handle
        self.__dict__ = Table(self._name, self._session, handle, self._columns, self._rows).__dict__
        return self[column]  # type: ignore[no-any-return]

    def row(self, index: int, columns: Any = None) -> AttrDict:
        return AttrDict({name: self[name][index].item() for name in self.col_names(columns)})

    def copy(self, columns: Any = None, rows: Any = None) -> dict[str, NDArray[Any]]:
        return {name: self.column(name, rows) for name in self.col_names(columns)}

    def dframe(self, columns: Any = None, rows: Any = None, *, index: Any = None) -> pandas.DataFrame:
        """The index is the rows' names, unless `index` names a column or is a sequence of labels."""
        import pandas

        if index is None:
            index = self.row_names(rows)
        elif isinstance(index, str):
            is_name = index.lower() == "name"
            index = numpy.array(self._labels)[self._indices(rows)] if is_name else self.column(index, rows)
        return pandas.DataFrame(self.copy(columns, rows), index=index, copy=False)

    def getmat(self, name: str, idx: Any, *dim: int) -> NDArray[Any]:
        """The columns whose names are `name` and one digit for each dimension, at the rows `idx`."""
        digits = itertools.product(*(range(1, size + 1) for size in dim))
        cells = numpy.array([self[name + "".join(map(str, each))][idx] for each in digits])
        return cells.reshape(dim + cells.shape[1:])

    def kvec(self, idx: Any, dim: int = 6) -> NDArray[Any]:
        return self.getmat("k", idx, dim)

    def rmat(self, idx: Any, dim: int = 6) -> NDArray[Any]:
        return self.getmat("r", idx, dim, dim)

    def tmat(self, idx: Any, dim: int = 6) -> NDArray[Any]:
        return self.getmat("t", idx, dim, dim, dim)

    def sigmat(self, idx: Any, dim: int = 6) -> NDArray[Any]:
        return self.getmat("sig", idx, dim, dim)

    def plot(self) -> Plot:
        """The optics of a twiss over its magnets, or the floor plan of a survey."""
        svg = self._ask("plot")
        if not svg:
            raise ValueError(f"the table {self._name!r} is neither a twiss nor a survey")
        return Plot(svg)
