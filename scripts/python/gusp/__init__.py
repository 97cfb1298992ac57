"""Spatial panel models with fixed effects: writes the inputs, runs the gusp program, reads its result."""

from gusp._fit import fit
from gusp._program import GuspError, InputError, NoRootError, Note
from gusp._result import Result

__all__ = ["GuspError", "InputError", "NoRootError", "Note", "Result", "fit"]
