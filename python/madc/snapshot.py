"""What a table needs of its instance, for a copy that outlives it or goes to another process."""

import copy
from typing import Any

from .session import MadxError, Session

_ENTRIES = ("shape", "selection", "header", "row_occurrences", "row_stations")


class Snapshot:
    """Answers as a `Session` does, about one table."""

    def __init__(self, session: "Session | Snapshot", handle: Any) -> None:
        self._answers: dict[tuple[str, ...], list[Any]] = {(name,): session.ask(name, handle) for name in _ENTRIES}
        for column in {*self._answers["shape",][1], *self._answers["selection",][0]}:
            self._answers["column", column] = session.ask("column", handle, column)

    def ask(self, name: str, handle: Any, *arguments: str) -> list[Any]:
        if name in ("plot", "table"):
            raise MadxError("a copy of a table has no instance, so it cannot be plotted or reloaded")
        return copy.deepcopy(self._answers.get((name, *arguments), []))

    def first(self, name: str, handle: Any, *arguments: str) -> Any:
        return next(iter(self.ask(name, handle, *arguments)), None)
