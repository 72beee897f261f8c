"""Elements, as they are defined."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from . import dictionary
from .commands import ArrayAttribute, Command
from .mappings import Named

if TYPE_CHECKING:
    from .madx import Madx


class Element(Command):
    """An element as it was when it was looked up. Assigning to an attribute changes it in MAD-X, and here.

    Besides its attributes it has `name` and `length`. As a node of a sequence it also has `node_name`, `index`,
    `position` (of its entry), `enable`, `align_errors`, `field_errors` and `phase_errors`.
    """

    def __init__(self, madx: Madx, description: dict[str, Any]) -> None:
        # MAD has classes that MAD-X lacks.
        keyword = description["base_type"] if description["base_type"] in dictionary.CLASSES else "marker"
        super().__init__(madx, keyword, description.pop("settings") or {}, **description)

    @property
    def parent(self) -> Element:
        """The element that it was made from. A base class is its own parent."""
        return self._madx.elements.get(self._attr["parent"]) or self.base_type

    @property
    def base_type(self) -> Element:
        """Its class, such as `quadrupole`."""
        kind = self._attr["base_type"]
        return Element(self._madx, {"name": kind, "base_type": kind, "parent": kind, "length": 0.0, "settings": {}})

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        return ArrayAttribute(self, name.lower()) if isinstance(value, list) else value

    def __delitem__(self, name: str) -> None:
        """Gives the attribute its parent's definition."""
        self[name] = self.parent.cmdpar[name].definition

    def _present_settings(self) -> Mapping[str, Any]:
        present = self._madx._session.first("element", self.name)
        self._attr["length"] = present["length"]
        return {name: each for name, each in dict(present["settings"]).items() if name not in ("at", "from")}

    def __repr__(self) -> str:
        if self.name == self._attr["parent"]:
            return super().__repr__()
        own = [each for each in self.cmdpar.values() if each.inform]
        return self._shown(f"{self.name}: {self._attr['parent']}", own)


class GlobalElementList(Named[Element]):
    """All classes and elements, by name or by index."""

    def __init__(self, madx: Madx) -> None:
        self._madx = madx

    def __iter__(self) -> Iterator[str]:
        return iter([*dictionary.CLASSES, *self._madx._session.first("element_names")])

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str):
            return False
        return name.lower() in dictionary.CLASSES or bool(self._madx._session.first("has_element", name.lower()))

    def __getitem__(self, key: str | int) -> Element:
        name = key.lower() if isinstance(key, str) else list(self)[key]
        description = self._madx._session.first("element", name)
        if description is None:
            raise KeyError(f"Unknown element: {key!r}")
        return Element(self._madx, description)

    def index(self, name: str) -> int:
        return list(self).index(name.lower())
