"""MAD-X's commands and classes, from the table that the compiler has."""

import itertools
from functools import cache
from typing import Any

from . import _native, types
from .types import Parameter

CLASSES = sorted(name for name, is_class in _native.keywords() if is_class)
KEYWORDS = sorted(name for name, _ in _native.keywords())

_TYPES: dict[str, tuple[int, Any]] = {
    "Flag": (types.PARAM_TYPE_LOGICAL, False),
    "Name": (types.PARAM_TYPE_STRING, ""),
    "Text": (types.PARAM_TYPE_STRING, ""),
    "Bound": (types.PARAM_TYPE_CONSTRAINT, 0.0),
    "Numbers": (types.PARAM_TYPE_DOUBLE_ARRAY, [0.0]),
    "Names": (types.PARAM_TYPE_STRING_ARRAY, []),
}
# The compiler needs to know neither which numbers are whole, nor these defaults.
_INTEGERS = frozenset(
    """assembly_id bbdir bbshape chflag closed_orbit cvflag eltype exact fringe frngmax harmon magnet method model
    n_bessel nbin noisemax nst ramp1 ramp2 ramp3 ramp4 rph1 rph2 rv1 rv2 rv3 rv4 sinkick slice slot_id""".split()
)
_DEFAULTS: dict[str, Any] = {
    "at": 1e20,
    "apertype": "circle",
    "aper_tol": [0.0] * 3,
    "aper_vx": [-1.0],
    "aper_vy": [-1.0],
    "add_angle": [0.0] * 5,
    "patch_ang": [0.0] * 3,
    "patch_trans": [0.0] * 3,
    "range": "#s/#e",
}


def parameter(name: str, dtype: int, value: Any, expr: Any = None, inform: int = 0) -> Parameter:
    """With the value in the type that the attribute has."""
    if dtype == types.PARAM_TYPE_DOUBLE_ARRAY or isinstance(value, list):
        value = value if isinstance(value, list) else [value]
        expr = expr if isinstance(expr, list) else [expr] * len(value)
    elif dtype == types.PARAM_TYPE_INTEGER:
        value = int(value)
    elif dtype == types.PARAM_TYPE_LOGICAL:
        value = bool(value)
    elif dtype == types.PARAM_TYPE_DOUBLE:
        value = float(value)
    elif dtype == types.PARAM_TYPE_STRING:
        return Parameter(name, value or "", None, dtype, inform, types.VAR_TYPE_STRING)
    is_deferred = any(expr) if isinstance(expr, list) else expr
    return Parameter(
        name, value, expr, dtype, inform, types.VAR_TYPE_DEFERRED if is_deferred else types.VAR_TYPE_DIRECT
    )


def _spelt_out(pattern: str) -> list[str]:
    """Each # stands for 1 to 6."""
    return [pattern.rstrip("#") + "".join(each) for each in itertools.product("123456", repeat=pattern.count("#"))]


@cache
def defaults(keyword: str) -> dict[str, Parameter]:
    """The attributes of a command or class. All callers share them."""
    found = {}
    for pattern, kind, number in _native.attributes(keyword) + [("tm###", "Number", 0.0)] * (keyword == "matrix"):
        is_whole = pattern in _INTEGERS and keyword in CLASSES
        dtype, value = _TYPES.get(kind, (types.PARAM_TYPE_INTEGER if is_whole else types.PARAM_TYPE_DOUBLE, number))
        # A name that ends in a colon is the compiler's own form of another.
        for name in _spelt_out(pattern) if not pattern.endswith(":") else []:
            found[name] = parameter(name, dtype, _DEFAULTS.get(name, value) if kind != "Names" else value)
    return found
