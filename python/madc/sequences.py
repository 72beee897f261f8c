"""Sequences and their nodes."""

from __future__ import annotations

from collections import abc
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .commands import Beam
from .elements import Element
from .mappings import Lookup
from .session import MadxError
from .types import AlignError, FieldError, PhaseError

if TYPE_CHECKING:
    from .madx import Madx
    from .tables import Table


def node_name(label: str, occurrence: float) -> str:
    return label if occurrence == 1 else f"{label}[{int(occurrence)}]"


def _freeze_solenoid(description: dict[str, Any]) -> None:
    """MAD-X drops the expression of a thick one's `ks`, so lattices hold faulty ones, which Xsuite would evaluate."""
    settings = description["settings"]
    if description["base_type"] == "solenoid" and description.get("length") and "ks" in settings:
        value, _, is_own = settings["ks"]
        settings["ks"] = value, None, is_own


class _Layout:
    """Where the nodes were at one revision."""

    def __init__(self, madx: Madx, sequence: str, is_expanded: bool) -> None:
        self.revision = madx._session.revision
        found = madx._session.ask("nodes", sequence, is_expanded)
        self.handle, labels, self.occurrences, self.starts, self.lengths = found
        self.names = list(map(node_name, labels, self.occurrences))

    @cached_property
    def indices(self) -> dict[str, int]:
        return {"#s": 0, "#e": len(self.names) - 1} | {name: index for index, name in enumerate(self.names)}


class ElementList(abc.Sequence[Element]):
    """The nodes of a sequence, by index or by a name such as `mq[2]`."""

    _IS_EXPANDED = False

    def __init__(self, madx: Madx, sequence_name: str) -> None:
        self._madx, self._sequence_name = madx, sequence_name
        self._known: _Layout | None = None

    @property
    def _layout(self) -> _Layout:
        if self._known is None or self._known.revision != self._madx._session.revision:
            self._known = _Layout(self._madx, self._sequence_name, self._IS_EXPANDED)
        return self._known

    def _find(self, name: object) -> int | None:
        return self._layout.indices.get(name.lower().removesuffix("[1]")) if isinstance(name, str) else None

    def __len__(self) -> int:
        return len(self._layout.names)

    def __contains__(self, name: object) -> bool:
        return self._find(name) is not None

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self[index] for index in range(len(self))[key]]
        index = self._find(key) if isinstance(key, str) else range(len(self))[key]
        if index is None:
            raise KeyError(f"Unknown element: {key!r}")
        layout = self._layout
        description, errors, is_enabled = self._madx._session.ask("node", layout.handle, index + 1)
        _freeze_solenoid(description)
        errors = errors or {}
        align, field, phases = errors.get("align"), errors.get("field"), errors.get("phases")
        description.update(
            node_name=layout.names[index],
            occ_cnt=int(layout.occurrences[index]),
            base_name=description["base_type"],
            index=index,
            enable=int(is_enabled),
            position=layout.starts[index],
            length=layout.lengths[index],
            align_errors=align and AlignError(*align),
            field_errors=field and FieldError(field[::2], field[1::2]),
            phase_errors=phases and PhaseError(phases[::2], phases[1::2]),
        )
        description["chkick"], description["cvkick"] = errors.get("kicks", (0.0, 0.0))
        return Element(self._madx, description)

    def index(self, name: Any) -> int:  # type: ignore[override]
        index = self._find(name)
        if index is None:
            raise ValueError(f"`{self._sequence_name}` has no {name!r}")
        return index

    def at(self, pos: float) -> int:
        """The index of the first node that reaches over this position."""
        for index, (start, length) in enumerate(zip(self._layout.starts, self._layout.lengths, strict=True)):
            if start <= pos <= start + length:
                return index
        raise ValueError(f"`{self._sequence_name}` has no element at {pos}")

    def __repr__(self) -> str:
        return f"[{', '.join(self._layout.names)}]"


class ExpandedElementList(ElementList):
    """The same after `use`, with the drifts, and with nested sequences spelt out."""

    _IS_EXPANDED = True


class Sequence:
    """A sequence, or a line that has been used."""

    def __init__(self, name: str, madx: Madx) -> None:
        self._name, self._madx = name, madx
        self.elements = ElementList(madx, name)
        self.expanded_elements = ExpandedElementList(madx, name)

    def _facts(self) -> dict[str, Any]:
        found = self._madx._session.ask("sequence", self._name)
        return dict(zip(("length", "is_expanded", "has_beam", "twiss"), found, strict=True))

    @property
    def name(self) -> str:
        return self._name

    @property
    def length(self) -> float:
        return float(self._facts()["length"])

    @property
    def is_expanded(self) -> bool:
        """Whether it has had a `use` since it was last edited."""
        return bool(self._facts()["is_expanded"])

    @property
    def has_beam(self) -> bool:
        return bool(self._facts()["has_beam"])

    @property
    def beam(self) -> Beam:
        if not self.has_beam:
            raise MadxError(f"`{self._name}` has no beam yet")
        return Beam(self._madx, self._name)

    @beam.setter
    def beam(self, attributes: abc.Mapping[str, Any]) -> None:
        self._madx.command.beam(**{**attributes, "sequence": self._name})

    @property
    def twiss_table_name(self) -> str:
        name: str | None = self._facts()["twiss"]
        if name is None:
            raise MadxError(f"`{self._name}` has no twiss table")
        return name

    @property
    def twiss_table(self) -> Table:
        return self._madx.table[self.twiss_table_name]

    def element_names(self) -> list[str]:
        return list(self.elements._layout.names)

    def element_positions(self) -> list[float]:
        """Of their entries."""
        return list(self.elements._layout.starts)

    def expanded_element_names(self) -> list[str]:
        return list(self.expanded_elements._layout.names)

    def expanded_element_positions(self) -> list[float]:
        return list(self.expanded_elements._layout.starts)

    def use(self) -> None:
        self._madx.use(self._name)

    def expand(self) -> None:
        """Uses the sequence unless it is expanded, with the default beam if it has none."""
        if not self.is_expanded:
            if not self._madx.beams:
                self._madx.command.beam()
            self.use()

    def __eq__(self, other: object) -> bool:
        return self._name == getattr(other, "name", other)

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return f"<Sequence: {self._name}>"


class SequenceMap(Lookup[Sequence]):
    """The sequences by name. Calling it gives the one in use."""

    def __init__(self, madx: Madx) -> None:
        self._session = madx._session
        super().__init__(
            "sequence",
            lambda: self._session.first("sequence_names"),
            lambda name: Sequence(name, madx) if name in self._names() else None,
        )

    def __call__(self) -> Sequence | None:
        return self.get(self._session.first("current_sequence") or "")
