"""Plain values that go to and come from MAD-X."""

from dataclasses import dataclass
from typing import Any, NamedTuple

PARAM_TYPE_LOGICAL = 0
PARAM_TYPE_INTEGER = 1
PARAM_TYPE_DOUBLE = 2
PARAM_TYPE_STRING = 3
PARAM_TYPE_CONSTRAINT = 4
PARAM_TYPE_LOGICAL_ARRAY = 10
PARAM_TYPE_INTEGER_ARRAY = 11
PARAM_TYPE_DOUBLE_ARRAY = 12
PARAM_TYPE_STRING_ARRAY = 13

VAR_TYPE_CONST = 0
VAR_TYPE_DIRECT = 1
VAR_TYPE_DEFERRED = 2
VAR_TYPE_STRING = 3


class Range(NamedTuple):
    """Two places of a sequence."""

    first: str
    last: str


@dataclass
class Constraint:
    """A value to reach in a match, or limits to stay within."""

    val: Any = None
    min: Any = None
    max: Any = None


class AlignError(NamedTuple):
    """What `ealign` has given a node."""

    dx: float
    dy: float
    ds: float
    dphi: float
    dtheta: float
    dpsi: float
    mrex: float
    mrey: float
    mredx: float
    mredy: float
    arex: float
    arey: float
    mscalx: float
    mscaly: float


class FieldError(NamedTuple):
    """The integrated normal and skew strengths that `efcomp` has given a node, by order."""

    dkn: list[float]
    dks: list[float]


class PhaseError(NamedTuple):
    """The phases of those, in an RF multipole."""

    dpn: list[float]
    dps: list[float]


@dataclass(slots=True)
class Parameter:
    """A variable or an attribute. `expr` is its deferred expression, and `inform` says that it was set here."""

    name: str
    value: Any
    expr: Any
    dtype: int
    inform: int
    var_type: int | None = None

    @property
    def definition(self) -> Any:
        """The expression if there is one, and else the value; for a list, that of each entry."""
        if isinstance(self.expr, list):
            return [text or number for text, number in zip(self.expr, self.value, strict=True)]
        return self.expr or self.value

    def __call__(self) -> Any:
        return self.definition

    def __str__(self) -> str:
        return str(self.definition)
