"""Runs the program, and turns what it says into progress, warnings and exceptions."""

import importlib.util
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

FilePath = str | os.PathLike[str]
PROGRESS_LINE = re.compile(r"\[ *\d+ s\] ")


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


def own_frames() -> Iterator[FrameType]:
    """The frames of this package that lead to the present call, from the innermost."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        yield frame
        frame = frame.f_back


def note(text: str) -> None:
    warnings.warn(text, Note, stacklevel=len(list(own_frames())))


def _bundled_program() -> str | None:
    package = importlib.util.find_spec("gusp_program")
    return str(Path(package.origin).parent / "bin/gusp") if package and package.origin else None


def _find_program(program: FilePath | None) -> str:
    name = os.fspath(program or os.environ.get("GUSP") or _bundled_program() or "gusp")
    found = shutil.which(os.path.expanduser(name))
    if not found:
        raise GuspError(f"cannot find the program {name}; put it on PATH, set GUSP, or pass program=")
    return found


def _find_launcher(program: str) -> str:
    """One beside the program belongs to its MPI, which the one on the PATH need not."""
    beside = (shutil.which(name, path=os.path.dirname(program)) for name in ("gusp-mpiexec", "mpiexec"))
    return next(filter(None, beside), "mpiexec")


def _end(process: subprocess.Popen[str]) -> None:
    """Ctrl-C may have reached it already. Unlike SIGKILL, SIGTERM lets a launcher end its ranks."""
    try:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
    finally:
        process.kill()
        process.wait()


@dataclass(frozen=True)
class Outcome:
    status: int
    output: str
    said: list[str]  # standard error, without the progress


@dataclass(frozen=True)
class Program:
    """How to start the program."""

    path: FilePath | None = None
    launcher: str | Sequence[str] = ()
    ranks: int | None = None
    progress: bool = True

    def command(self) -> list[str]:
        path = _find_program(self.path)
        if self.ranks is None:
            words = shlex.split(self.launcher) if isinstance(self.launcher, str) else self.launcher
            return [*map(str, words), path]
        if self.launcher or self.ranks < 1 or self.ranks != int(self.ranks):
            raise InputError("ranks= takes a whole number from 1, in place of launcher=")
        return [_find_launcher(path), "-n", str(int(self.ranks)), path] if self.ranks > 1 else [path]

    def _listen(self, process: subprocess.Popen[str]) -> list[str]:
        said = []
        for line in process.stderr or ():
            if not PROGRESS_LINE.match(line):
                said.append(line.rstrip("\n"))
            elif self.progress:
                print(line, end="", file=sys.stderr, flush=True)
        process.wait()
        return said

    def run(self, arguments: list[str]) -> Outcome:
        command = self.command() + arguments
        with tempfile.TemporaryFile() as output:
            try:
                process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.PIPE,
                    encoding="utf-8",
                    errors="replace",
                )
            except OSError as error:
                raise GuspError(f"cannot start {command[0]}: {error.strerror}") from error
            with process:
                try:
                    said = self._listen(process)
                except BaseException:
                    _end(process)
                    raise
            output.seek(0)
            return Outcome(process.returncode, output.read().decode(errors="replace"), said)


def report(status: int, said: list[str]) -> None:
    for line in said:
        if line.startswith("note: "):
            note(line.removeprefix("note: "))
    if status:
        ours = (line.split(": ", 2)[-1] for line in said if line.startswith("gusp: "))
        message = next(ours, "\n".join([f"the program ended with status {status}", *said]))
        raise {2: InputError, 3: NoRootError}.get(status, GuspError)(message, status)
