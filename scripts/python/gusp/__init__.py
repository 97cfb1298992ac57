"""Spatial panel models: writes the inputs, runs the gusp program, and reads its result."""

from gusp._commands import convert, describe, fit, table
from gusp._program import GuspError, InputError, NoRootError, Note
from gusp._result import Result
from gusp._weights import queen, rook

__all__ = [
    "GuspError",
    "InputError",
    "NoRootError",
    "Note",
    "Result",
    "convert",
    "describe",
    "fit",
    "queen",
    "rook",
    "table",
]
