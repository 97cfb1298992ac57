"""From a call in Python to a command line, and from its temporary paths back to the user's names."""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gusp._frames import Frame, is_parquet, read_frame
from gusp._program import FilePath, Program, own_frames, report
from gusp._tables import write_table
from gusp._values import spell
from gusp._weights import Contiguity, write_weights

WEIGHT_OPTIONS = ("lag", "error", "durbin", "score_tests")
REPEATED_OPTIONS = ("test", "combine", "scenario", "out", "name", "label")


def variable_name(value: Any, default: str) -> str:
    """What the code that called this package calls the object."""
    if isinstance(value, Contiguity):
        return f"{value.rule}({variable_name(value.polygons, 'polygons')})"
    caller = list(own_frames())[-1].f_back
    scopes = (caller.f_locals, caller.f_globals) if caller else ()
    names = (name for scope in scopes for name, other in list(scope.items()) if other is value)
    return next((name for name in names if not name.startswith("_")), default)


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _period_range(value: Any) -> str:
    periods = [spell(period) for period in as_list(value)]
    return periods[0] if isinstance(value, str) and ":" in value else f"{periods[0]}:{periods[-1]}"


class Call:
    """One run of the program, with the folder of its temporary files."""

    def __init__(self, folder: Path, program: Program) -> None:
        self.folder, self.program = folder, program
        self.names: dict[str, str] = {}  # of temporary files, and of the requests that read them
        self._requests: dict[bytes, str] = {}

    def weights(self, weights: Any, name: str, unit: Any) -> str:
        """Equal weights get one file, and so one name."""
        if isinstance(weights, str | os.PathLike):
            return os.fspath(weights)
        stem = self.folder / f"weights{len(self.names)}"
        units = [part.strip() for part in ",".join(as_list(unit)).split(",") if part]
        request = write_weights(weights, units, stem)
        digest = hashlib.sha256(request.partition("(")[0].encode())
        paths = sorted(self.folder.glob(f"{stem.name}.*"))
        for path in paths:
            digest.update(path.read_bytes())
        while name in self.names.values() and digest.digest() not in self._requests:
            name += "'"
        self.names |= dict.fromkeys([request, *map(str, paths)], name)
        return self._requests.setdefault(digest.digest(), request)

    def _values(self, name: str, value: Any, unit: Any) -> list[str]:
        if name in WEIGHT_OPTIONS:
            if isinstance(value, Mapping):
                return [self.weights(one, str(key), unit) for key, one in value.items()]
            matrices = value if isinstance(value, list) else [value]
            return [self.weights(one, variable_name(one, f"{name} weights"), unit) for one in matrices]
        if name == "periods":
            return [_period_range(value)]
        if hasattr(value, "items"):
            items = [f"{key}={spell(item)}" for key, item in value.items()]
        else:
            items = [spell(item) for item in as_list(value)]
        return items if name in REPEATED_OPTIONS else [",".join(items)]

    def words(self, options: dict[str, Any]) -> list[str]:
        words = []
        for name, value in options.items():
            flag = "--" + name.replace("_", "-")
            if isinstance(value, bool | np.bool_):
                words += [flag] * bool(value)
            elif value is not None:
                words += [f"{flag}={one}" for one in self._values(name, value, options.get("unit"))]
        return words

    def table_path(self, name: str) -> Path:
        path = self.folder / "table.h5"
        self.names[str(path)] = name
        return path

    def data(self, data: Any, request: str | None) -> tuple[str, Frame | None]:
        """The path to read, and for what is not a file of the program's own kinds, the columns written."""
        is_path = isinstance(data, str | os.PathLike)
        if is_path and not is_parquet(data):
            return os.path.abspath(data), None
        frame = read_frame(data, request)
        path = self.table_path(os.fspath(data) if is_path else variable_name(data, "the frame"))
        write_table(frame, path)
        return str(path), frame

    def rename(self, value: Any) -> Any:
        """Text, or anything read from JSON, with the user's names for the temporary files."""
        if isinstance(value, dict):
            return {key: self.rename(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.rename(item) for item in value]
        if isinstance(value, str) and self.folder.name in value:
            for path in sorted(self.names, key=len, reverse=True):
                value = value.replace(path, self.names[path])
        return value

    def run(self, arguments: list[str]) -> str:
        """Returns the program's standard output."""
        outcome = self.program.run(arguments)
        report(outcome.status, self.rename(outcome.said))
        return self.rename(outcome.output)


@contextmanager
def calling(program: Program, workdir: FilePath | None) -> Iterator[Call]:
    with tempfile.TemporaryDirectory(prefix="gusp-", dir=workdir) as scratch:
        yield Call(Path(scratch).resolve(), program)
