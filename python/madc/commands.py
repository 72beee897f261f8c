"""Commands, and the beams and options that they set."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import total_ordering
from typing import TYPE_CHECKING, Any

from . import dictionary, syntax, types
from .mappings import Assignable, AttrDict, Lookup
from .types import Parameter

if TYPE_CHECKING:
    from .elements import Element
    from .madx import Madx

DEFAULT_BEAM = "default_beam"


class Command(Assignable[Any]):
    """A command with the values of its attributes. Calling it runs it, and so does assigning to an attribute."""

    def __init__(self, madx: Madx, keyword: str, settings: Mapping[str, Any] | None = None, **facts: Any) -> None:
        """`settings` has, for each attribute that is not at its default, its value, text and whether it is set here."""
        self._madx, self._settings, self._attr = madx, dict(settings or {}), {"name": keyword, **facts}
        self._defaults = dictionary.defaults(keyword)

    def _parameter(self, name: str) -> Parameter | None:
        default = self._defaults.get(name)
        if default is None or name not in self._settings:
            return default
        value, text, is_own = self._settings[name]
        if text and isinstance(value, list):
            parts = syntax.top_level_parts(text.strip().removeprefix("{").removesuffix("}")) or []
            text = [None if _is_number(part) else part for part in parts] if len(parts) == len(value) else None
        return dictionary.parameter(name, default.dtype, value, text or None, int(is_own))

    @property
    def cmdpar(self) -> Lookup[Parameter]:
        """The attributes with their expressions and types."""
        return Lookup("attribute", self.__iter__, self._parameter)

    @property
    def defs(self) -> AttrDict:
        """The expression of each attribute that is deferred, and the value of any other."""
        return AttrDict({name: each.definition for name, each in self.cmdpar.items()})

    def __iter__(self) -> Iterator[str]:
        return iter(self._defaults)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name.lower() in self._defaults

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._attr:
            return self._attr[name]
        return super().__getattr__(name)

    def __getitem__(self, name: str) -> Any:
        found = self._parameter(name.lower())
        if found is None:
            raise KeyError(f"`{self.name}` has no attribute `{name}`")
        return found.value

    def __setitem__(self, name: str, value: Any) -> None:
        self(**{name: value})
        self._settings.update(self._present_settings())

    def __delitem__(self, name: str) -> None:
        raise NotImplementedError("the attributes of a command cannot be removed")

    def _present_settings(self) -> Mapping[str, Any]:
        return {}

    def __call__(self, /, *words: Any, **attributes: Any) -> bool:
        return self._madx.input(syntax.statement(self.name, words, attributes, self._defaults))

    def clone(self, name: str, /, *words: Any, **attributes: Any) -> Element | None:
        """Runs `name: command, attributes;`, and gives the element that this defines, if it is one."""
        self._madx.input(syntax.statement(f"{syntax.name(name)}: {self.name}", words, attributes, self._defaults))
        return self._madx.elements.get(name)

    def _shown(self, head: str, parameters: list[Parameter]) -> str:
        parts = [syntax.attribute(each.name, each.value, each.dtype) for each in parameters if each.value != ""]
        return ", ".join([head, *parts]) + ";"

    def __repr__(self) -> str:
        return self._shown(self.name, list(self.cmdpar.values()))


def _is_number(text: str) -> bool:
    try:
        float(text.replace(" ", ""))
    except ValueError:
        return False
    return not text[-1].isalpha()


def _as_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: (value, None, True) for name, value in values.items()}


class Beam(Command):
    """The beam of a sequence, or the default one."""

    def __init__(self, madx: Madx, sequence: str) -> None:
        super().__init__(madx, "beam")
        self._sequence = "" if sequence == DEFAULT_BEAM else sequence
        self._settings = self._present_settings()

    def _present_settings(self) -> dict[str, Any]:
        numbers = [name for name, each in self._defaults.items() if each.dtype <= types.PARAM_TYPE_DOUBLE]
        self._sequence, values = self._madx._session.ask("beam", self._sequence, numbers)
        return _as_settings({**values, "sequence": self._sequence or DEFAULT_BEAM})

    def __call__(self, /, *words: Any, **attributes: Any) -> bool:
        sequence = attributes.pop("sequence", self._sequence)
        return super().__call__(*words, **attributes, sequence=None if sequence in ("", DEFAULT_BEAM) else sequence)


class Options(Command):
    """What `option` has set."""

    def __init__(self, madx: Madx) -> None:
        super().__init__(madx, "option")
        self._settings = self._present_settings()

    def _present_settings(self) -> dict[str, Any]:
        values = self._madx._session.first("options", list(self._defaults))
        return _as_settings({**values, "rand": values["rand"] or "default"})


@total_ordering
class ArrayAttribute(Sequence[float]):
    """A list such as `knl`. Assigning to an entry changes the element, and leaves the other entries' expressions."""

    def __init__(self, owner: Command, name: str) -> None:
        self._owner, self._name = owner, name

    def __getitem__(self, index: Any) -> Any:
        return self._owner.cmdpar[self._name].value[index]

    def __setitem__(self, index: int | slice, value: Any) -> None:
        entries = list(self._owner.cmdpar[self._name].definition)
        if not isinstance(index, slice):
            entries += [0.0] * (index + 1 - len(entries))
        entries[index] = value
        self._owner[self._name] = entries

    def __len__(self) -> int:
        return len(self[:])

    def __iter__(self) -> Iterator[float]:
        return iter(list(self[:]))

    def __eq__(self, other: Any) -> bool:
        return hasattr(other, "__iter__") and list(self) == list(other)

    def __lt__(self, other: Any) -> bool:
        return list(self) < list(other)

    def __repr__(self) -> str:
        return repr(list(self))
