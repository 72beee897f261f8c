"""Writes Python's values as MAD-X. A string becomes one name, text or expression, and never further statements."""

import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy

from . import types
from .types import Constraint, Parameter

_NAME = re.compile(r"[A-Za-z_][\w.$]*", re.ASCII)
_PLACES = re.compile(r"(?!.*//)[\w.$#\[\]/]+", re.ASCII)
_ENDS_AN_EXPRESSION = re.compile(r"""[;{}"'!\n\r]|//|/\*|\*/""")
_OPERAND = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|[a-z_][\w.$%]*(?:\s*->\s*[\w.]+)?", re.IGNORECASE)
_TABLE_LOOKUP = re.compile(r"\btab(?:le|index|string)\s*\([^()]*\)", re.IGNORECASE)
# In these, `a` stands for any operand. MAD-X has no sign after an operator.
_SUM = r"[+-]?a(?:[-+*/^]a)*"
_INNERMOST_GROUP = re.compile(rf"a\((?:{_SUM})?\)|\({_SUM}\)")
# Unquoted, these would lose their capitals.
_KEEP_THEIR_CASE = re.compile(r".*file|dir|to|echo|text|title|pattern|comments|type|[cm]list|extension|format")


def name(text: str) -> str:
    if not _NAME.fullmatch(text):
        raise ValueError(f"{text!r} is not a name that MAD-X allows")
    return text


def quoted(text: str) -> str:
    quote = "'" if '"' in text else '"'
    if quote in text or re.search("[\n\r\0]", text):
        raise ValueError(f"MAD-X has no way to write {text!r}: it holds a line break, or both kinds of quote")
    return quote + text + quote


def top_level_parts(text: str) -> list[str] | None:
    """Cut at the commas that are outside parentheses. Gives None if those do not pair up."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return None
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return None if depth else [part.strip() for part in parts]


def expression(text: str) -> str:
    parts = top_level_parts(text)
    if not parts or len(parts) > 1 or not parts[0] or _ENDS_AN_EXPRESSION.search(text):
        raise ValueError(f"{text!r} is not an expression")
    return text


def formula(text: str) -> str:
    """An arithmetic expression. MAD-X would pass over a statement with a faulty one."""
    shape = "".join(_OPERAND.sub("a", _TABLE_LOOKUP.sub("a", expression(text))).split())
    while _INNERMOST_GROUP.search(shape):
        shape = _INNERMOST_GROUP.sub("a", shape)
    if not re.fullmatch(_SUM, shape):
        raise ValueError(f"{text!r} is not an expression")
    return text


def _plain(value: Any) -> Any:
    """Without a wrapper that holds one value."""
    if isinstance(value, Parameter):
        return value.definition
    return value.item() if isinstance(value, numpy.ndarray) and value.ndim == 0 else value


def term(value: Any) -> str:
    """A number, or an expression."""
    value = _plain(value)
    if isinstance(value, str):
        return expression(value)
    if isinstance(value, numbers.Integral | numpy.bool_):
        return str(int(value))
    if not isinstance(value, numbers.Real):
        raise TypeError(f"a number or an expression is expected, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"MAD-X has no way to write {value}")
    return repr(float(value))


def _text(key: str, value: Any) -> str:
    if isinstance(value, os.PathLike):
        return quoted(os.fsdecode(value))
    if isinstance(value, tuple | list) and key == "range":
        value = "/".join(value)
    text = getattr(value, "name", value)
    if not isinstance(text, str):
        raise TypeError(f"{key} must be a string, not {value!r}")
    return text if _PLACES.fullmatch(text) and not _KEEP_THEIR_CASE.fullmatch(key) else quoted(text)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _numbers(key: str, value: Any) -> str:
    if isinstance(value, Constraint):
        limits = [(sign, limit) for sign, limit in ((">", value.min), ("<", value.max)) if limit is not None]
        return ", ".join(f"{key}{sign}{term(limit)}" for sign, limit in limits or [("=", value.val)])
    if isinstance(value, str) and (braced := re.fullmatch(r"\s*\{(.*)\}\s*", value)):
        value = top_level_parts(braced[1]) or [value]
    if _is_list(value):
        items = list(map(_plain, value))
        sign = ":=" if any(isinstance(item, str) for item in items) else "="
        terms = (formula(item) if isinstance(item, str) else term(item) for item in items)
        return f"{key}{sign}{{{','.join(terms)}}}"
    # A range of offsets and the relation of a constraint are no expressions that could be deferred.
    is_deferred = isinstance(value, str) and not re.search(r"[:=<]|(?<!-)>", value)
    return f"{key}:={formula(value)}" if is_deferred else f"{key}={term(value)}"


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, str):
        return bool(value)
    if value.lower() not in ("true", "false"):
        raise ValueError(f"{key} must be true or false, not {value!r}")
    return value.lower() == "true"


def attribute(key: str, value: Any, dtype: int | None) -> str:
    """Without `dtype`, the value's own type decides."""
    value = _plain(value)
    if isinstance(value, bool | numpy.bool_) and dtype not in (types.PARAM_TYPE_DOUBLE, types.PARAM_TYPE_INTEGER):
        return f"{key}={'true' if value else 'false'}"
    if dtype == types.PARAM_TYPE_LOGICAL:
        return attribute(key, _flag(key, value), dtype)
    if dtype == types.PARAM_TYPE_STRING_ARRAY:
        if isinstance(value, str) and key == "column":
            value = re.findall(r"[^\s,]+", value)
        if not _is_list(value) or isinstance(value, types.Range):
            return f"{key}={_text(key, value)}"
        return f"{key}={{{','.join(_text(key, item) for item in value)}}}"
    if dtype == types.PARAM_TYPE_STRING or dtype is None and isinstance(value, str):
        return f"{key}={_text(key, value)}"
    return _numbers(key, value)


def _word(keyword: str, value: Any) -> str:
    """An argument without a name."""
    if keyword not in ("title", "system"):
        return term(value)
    text = str(value)
    return text if re.fullmatch(r""""[^"\n]*"|'[^'\n]*'""", text) else quoted(text)


def statement(head: str, words: Iterable[Any], given: Mapping[str, Any], known: Mapping[str, Parameter]) -> str:
    """An underscore after a key, as in `from_`, is dropped, and so is an attribute that is None."""
    parts = [head, *(_word(head, word) for word in words)]
    for written, value in given.items():
        key = name(written.lower().removesuffix("_"))
        if known and key not in known:
            raise KeyError(f"`{head}` has no attribute `{key}`")
        if value is not None:
            parts.append(attribute(key, value, known[key].dtype if known else None))
    return ", ".join(parts) + ";"
