"""MAD-X, MAD and Lua in this process, behind the interface of cpymad: `from madc import Madx`."""

from . import _native
from .compiler import Diagnostic, check, compile
from .madx import CommandLog, Madx
from .session import MadxError, MadxWarning, TwissFailed

__version__ = _native.VERSION
__all__ = ["CommandLog", "Diagnostic", "Madx", "MadxError", "MadxWarning", "TwissFailed", "check", "compile"]
