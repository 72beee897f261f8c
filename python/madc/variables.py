"""MAD-X's variables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import syntax, types
from .mappings import Assignable, Lookup
from .types import Parameter

if TYPE_CHECKING:
    from .madx import Madx


class VarList(Assignable[Any]):
    """The values of the variables. Assigning a string defers that expression."""

    def __init__(self, madx: Madx) -> None:
        self._madx = madx

    @property
    def cmdpar(self) -> Lookup[Parameter]:
        """The variables with their expressions and types."""
        return Lookup("variable", self.__iter__, self._parameter)

    @property
    def defs(self) -> Lookup[Any]:
        """The expression of each variable that is deferred, and the value of any other."""
        return Lookup("variable", self.__iter__, lambda name: getattr(self._parameter(name), "definition", None))

    def _parameter(self, name: str) -> Parameter | None:
        found = self._madx._session.ask("variable", name)
        if not found:
            return None
        value, text, is_constant, is_predefined, is_integer = found
        kind = types.VAR_TYPE_DEFERRED if text else types.VAR_TYPE_DIRECT
        dtype = types.PARAM_TYPE_INTEGER if is_integer else types.PARAM_TYPE_DOUBLE
        inform = int(not is_predefined)
        return Parameter(name, value, text, dtype, inform, types.VAR_TYPE_CONST if is_constant else kind)

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._madx._session.first("variable_names")))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(self._madx._session.first("has_variable", name.lower()))

    def __getitem__(self, name: str) -> Any:
        return self.cmdpar[name].value

    def __setitem__(self, name: str, value: Any) -> None:
        value = value.definition if isinstance(value, Parameter) else value
        target = "->".join(map(syntax.name, name.split("->", 1)))
        assignment = f":= {syntax.formula(value)}" if isinstance(value, str) else f"= {syntax.term(value)}"
        self._madx.input(f"{target} {assignment};")

    def __delitem__(self, name: str) -> None:
        raise NotImplementedError("MAD-X has no way to remove a variable")

    def __repr__(self) -> str:
        return repr({name: each.definition for name, each in self.cmdpar.items() if each.inform})
