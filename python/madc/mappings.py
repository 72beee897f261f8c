"""Mappings whose keys are attributes too."""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from typing import Any, TypeVar

Value = TypeVar("Value")


class Named(Mapping[str, Value]):
    """`things.name` is `things["name"]`, and `things.from_` is `things["from"]`."""

    def __getattr__(self, key: str) -> Value:
        try:
            if not key.startswith("_"):
                return self[key.removesuffix("_")]
        except KeyError:
            pass
        raise AttributeError(key)

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self]

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return "{" + ", ".join(self) + "}"


class Assignable(Named[Value], MutableMapping[str, Value]):
    """Attributes that start with an underscore are the object's own."""

    def __setattr__(self, key: str, value: Any) -> None:
        if key.startswith("_"):
            object.__setattr__(self, key, value)
        else:
            self[key.removesuffix("_")] = value

    def __delattr__(self, key: str) -> None:
        del self[key.removesuffix("_")]


class Lookup(Named[Value]):
    """A view of what `names` lists. `find` takes a name in lower case, and gives None for one that is not there."""

    def __init__(self, noun: str, names: Callable[[], Iterable[str]], find: Callable[[str], Value | None]) -> None:
        self._noun, self._names, self._find = noun, names, find

    def __iter__(self) -> Iterator[str]:
        return iter(self._names())

    def __getitem__(self, name: str) -> Value:
        found = self._find(name.lower()) if isinstance(name, str) else None
        if found is None:
            raise KeyError(f"Unknown {self._noun}: {name!r}")
        return found


class AttrDict(Named[Any]):
    """Values by their names, in any case."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data = dict(data)

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __getitem__(self, name: str) -> Any:
        return self._data[name.lower()]

    def __repr__(self) -> str:
        return repr(self._data)

    def update(self, *others: Any, **values: Any) -> None:
        self._data.update(*others, **values)
