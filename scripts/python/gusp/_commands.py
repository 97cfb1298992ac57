"""The program's commands as functions."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gusp._call import Call, as_list, calling, variable_name
from gusp._formula import mark_categories
from gusp._frames import Frame, index_options, is_parquet, parquet_batches
from gusp._program import FilePath, GuspError, InputError, Program
from gusp._result import Result, Text
from gusp._rows import Rows
from gusp._tables import write_batches
from gusp._values import spell

LARGEST_FILE_WITH_ROWS = 1 << 30


def _with_index(data: Any, options: dict[str, Any]) -> dict[str, Any]:
    return options | index_options(data, options.get("unit"), options.get("time"))


def _model_words(
    call: Call, data: Any, formula: str, options: dict[str, Any]
) -> tuple[list[str], Frame | None]:
    options = _with_index(data, options)
    vary = as_list(options.pop("vary", None) or None)
    words = call.words(options)
    path, frame = call.data(data, " ".join([formula, *words]))
    if frame:
        vary = [mark_categories(term, frame, formula, options.get("time")) for term in vary]
        formula = mark_categories(formula, frame, formula, options.get("time"))
    return [path, formula, *words, *call.words({"vary": vary or None})], frame


def _check_time_order(raw: dict[str, Any], frame: Frame) -> None:
    """The program orders periods by their labels, which an ordered Categorical may contradict."""
    time = frame.columns.get(raw["data"]["time"])
    if time is None or not isinstance(time.dtype, pd.CategoricalDtype) or not time.cat.ordered:
        return
    levels, used = [spell(level) for level in time.cat.categories], [one["period"] for one in raw["presence"]]
    through_time = any(re.search(r"\bL\(|^tau$", one["name"]) for one in raw["parameters"])
    if through_time and [one for one in levels if one in used] != [one for one in used if one in levels]:
        raise InputError(f"the labels of '{time.name}' do not sort as its categories do; number the periods")


def fit(
    formula: str,
    data: Any,
    *,
    ranks: int | None = None,
    launcher: str | Sequence[str] = (),
    program: FilePath | None = None,
    workdir: FilePath | None = None,
    progress: bool = True,
    rows: bool | None = None,
    **options: Any,
) -> Result:
    """Runs `gusp fit`.

    formula: such as "log(y) ~ x + W(x) | firm + year". A Categorical in it stands for its dummies.
    data: a frame of pandas, polars or Arrow, or a path. A (unit, time) index needs no unit= or time=.
    ranks: the number of processes on this machine.
    launcher: in place of ranks, a command such as "srun -n 64".
    program: where gusp is; by default $GUSP, then the one that came with this package, then the PATH.
    workdir: where the temporary files go; on a cluster, a folder that every node can read.
    progress: whether a long fit prints what it is doing.
    rows: whether to keep each row's residual, fitted value and effects; by default yes, but for a file of
        over 1 GB.
    options: any option of `gusp fit`, with _ for -: unit="firm", time="year", cluster="state",
        impacts=True, vary=["beta", "lambda"], periods=(2001, 2010), start={"lambda": 0.3}.
        lag, error, durbin and score_tests take a file or rule, a pair (matrix, ids), libpysal weights, a
        GeoDataFrame or a frame of links; or several in a list, or in a dict that names them.

    Raises InputError, NoRootError or GuspError with the program's message; its notes are Note warnings.
    """
    with calling(Program(program, launcher, ranks, progress), workdir) as call:
        words, frame = _model_words(call, data, formula, options)
        if rows is None:
            large = os.path.isfile(words[0]) and os.path.getsize(words[0]) > LARGEST_FILE_WITH_ROWS
            rows = frame is not None or not large
        document, by_row = call.folder / "result.json", call.folder / "rows.h5"
        summary = call.run(["fit", *words, f"--out={document}", *[f"--out={by_row}"] * rows])
        raw = call.rename(json.loads(document.read_text(encoding="utf-8")))
        if ranks and raw["ranks"] != ranks:
            raise GuspError("mpiexec belongs to another MPI than gusp's; name the right one in launcher=")
        if frame:
            _check_time_order(raw, frame)
        return Result(raw, summary, Rows(by_row, raw, frame) if rows else None)


def describe(
    data: Any,
    formula: str | None = None,
    *,
    ranks: int | None = None,
    launcher: str | Sequence[str] = (),
    program: FilePath | None = None,
    workdir: FilePath | None = None,
    **options: Any,
) -> Text:
    """Runs `gusp describe`: the panel's shape and weights, and the memory of a fit. Arguments as for fit."""
    with calling(Program(program, launcher, ranks), workdir) as call:
        if formula:
            words = _model_words(call, data, formula, options)[0]
        else:
            words = [call.data(data, None)[0], *call.words(_with_index(data, options))]
        return Text(call.run(["describe", *words]))


def table(*results: Any, program: FilePath | None = None, **options: Any) -> Text:
    """Runs `gusp table`: fits side by side.

    results: fits or result files; or one list of them, or one dict that names them.
    options: any option of `gusp table`, such as format="latex", digits=2 or out="table.tex".
    """
    if len(results) == 1 and isinstance(results[0], Mapping):
        options, results = {"name": list(results[0])} | options, tuple(results[0].values())
    elif len(results) == 1 and isinstance(results[0], list | tuple):
        results = tuple(results[0])
    with calling(Program(program), None) as call:
        paths, names = [], []
        for number, result in enumerate(results, 1):
            saved = not isinstance(result, Result)
            paths.append(os.path.abspath(result) if saved else str(call.folder / f"{number}.json"))
            names.append(Path(result).stem if saved else variable_name(result, f"({number})"))
            if not saved:
                result.save(paths[-1])
                call.names[paths[-1]] = names[-1]
        return Text(call.run(["table", *paths, *call.words({"name": names} | options)]))


def convert(
    data: Any,
    out: FilePath,
    *,
    weights: Mapping[str, Any] | None = None,
    columns: Sequence[str] | None = None,
    ranks: int | None = None,
    launcher: str | Sequence[str] = (),
    program: FilePath | None = None,
    workdir: FilePath | None = None,
    **options: Any,
) -> None:
    """Runs `gusp import`: writes a frame, a Parquet file or folder, or another table in the panel format.

    weights: what to store, by name; of any kind that fit takes.
    columns: of a frame or of Parquet, those to keep beside the unit and the time; by default all.
    workdir: by default the folder of `out`. Parquet passes through it in pieces, never whole in memory.
    """
    options = _with_index(data, options)
    with calling(Program(program, launcher, ranks), workdir or Path(out).absolute().parent) as call:
        words = call.words(options)
        for name, one in (weights or {}).items():
            words.append(f"--weights={name}={call.weights(one, name, options.get('unit'))}")
        request = None if columns is None else " ".join([*as_list(columns), *words])
        if isinstance(data, str | os.PathLike) and is_parquet(data):
            path = str(call.table_path(os.fspath(data)))
            write_batches(parquet_batches(data, request), Path(path))
        else:
            path = call.data(data, request)[0]
        call.run(["import", path, *words, f"--out={os.fspath(out)}"])
