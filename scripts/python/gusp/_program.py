"""Runs the program, and turns what it says into exceptions and warnings."""

import os
import shlex
import shutil
import subprocess
import warnings
from collections.abc import Sequence

FilePath = str | os.PathLike[str]


class GuspError(RuntimeError):
    """The program failed. `status` is its exit status, or None if it did not start."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class InputError(GuspError, ValueError):
    """The request or the data is wrong."""


class NoRootError(GuspError):
    """The estimating equations have no admissible root."""


class Note(UserWarning):
    """Something the program wants known, such as rows that it dropped."""


def _start(program: FilePath | None, launcher: str | Sequence[str]) -> list[str]:
    name = os.fspath(program or os.environ.get("GUSP") or "gusp")
    found = shutil.which(os.path.expanduser(name))
    if not found:
        raise GuspError(f"cannot find the program {name}; put it on PATH, set GUSP, or pass program=")
    return [*(shlex.split(launcher) if isinstance(launcher, str) else map(str, launcher)), found]


def run(arguments: list[str], program: FilePath | None, launcher: str | Sequence[str]) -> str:
    """Returns the program's standard output."""
    command = _start(program, launcher) + arguments
    try:
        process = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
        )
    except OSError as error:
        raise GuspError(f"cannot start {command[0]}: {error.strerror}") from error
    lines = process.stderr.splitlines()
    for line in lines:
        if line.startswith("note: "):
            warnings.warn(line.removeprefix("note: "), Note, stacklevel=3)
    if process.returncode:
        ours = (line.split(": ", 2)[-1] for line in lines if line.startswith("gusp: "))
        message = next(ours, f"{command[0]} ended with status {process.returncode}\n{process.stderr}".strip())
        raise {2: InputError, 3: NoRootError}.get(process.returncode, GuspError)(message, process.returncode)
    return process.stdout
