"""What programs take from `cpymad.util`."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import syntax
from .sequences import node_name

__all__ = [
    "check_expression",
    "is_identifier",
    "mad_quote",
    "name_from_internal",
    "name_to_internal",
    "normalize_range_name",
    "temp_filename",
]


def mad_quote(value: str) -> str:
    """In quotes that MAD-X reads."""
    return syntax.quoted(value)


def is_identifier(name: str) -> bool:
    """Whether it is a name without dots."""
    return name.isascii() and name.isidentifier()


def check_expression(expr: str) -> bool:
    """Raises `ValueError` for a text that is no arithmetic expression."""
    return bool(syntax.formula(expr))


def _label_and_occurrence(name: str, suffix: str) -> tuple[str, int]:
    found = re.fullmatch(rf"([A-Za-z_][\w.$]*)(?:{suffix})?", name)
    if not found:
        raise ValueError(f"{name!r} is not the name of a node")
    return found[1], int(found[2] or 1)


def name_from_internal(element_name: str) -> str:
    """From `mq:2`, as in a table, to `mq[2]`, as in a range."""
    return node_name(*_label_and_occurrence(element_name, r":(\d+)"))


def name_to_internal(element_name: str) -> str:
    """From `mq[2]` to `mq:2`."""
    label, occurrence = _label_and_occurrence(element_name, r"\[(\d+)\]")
    return f"{label}:{occurrence}"


def normalize_range_name(name: Any) -> Any:
    """A place, a range or a tuple of places in lower case, with `#s` and `#e` for a sequence's ends."""
    if isinstance(name, tuple):
        return tuple(map(normalize_range_name, name))
    return re.sub(r"[^/]*\$(s)tart\b|[^/]*\$(e)nd\b", r"#\1\2", name.lower())


@contextmanager
def temp_filename() -> Iterator[str]:
    """The name of an empty file, which is removed at the end of the `with` block."""
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "file")
        open(path, "x").close()
        yield path
