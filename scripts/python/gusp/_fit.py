"""From a call in Python to a command line."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gusp._inputs import WeightFiles, data_argument
from gusp._program import FilePath, run
from gusp._result import Result

WEIGHT_OPTIONS = ("lag", "error", "score_tests")
REPEATED_OPTIONS = ("test", "out")


def _option_words(name: str, value: Any, files: WeightFiles) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if name in WEIGHT_OPTIONS:
        matrices = value if isinstance(value, list) else [value]
        values = [files.argument(one) for one in matrices]
    elif isinstance(value, dict):
        values = [",".join(f"{key}={item}" for key, item in value.items())]
    else:
        values = [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
        if name not in REPEATED_OPTIONS:
            values = [(":" if name == "periods" else ",").join(values)]
    return [f"{flag}={one}" for one in values]


def fit(
    formula: str,
    data: pd.DataFrame | FilePath,
    *,
    launcher: str | Sequence[str] = (),
    program: FilePath | None = None,
    workdir: FilePath | None = None,
    **options: Any,
) -> Result:
    """Runs `gusp fit`.

    formula: such as "log(y) ~ x + W(x) | firm + year".
    data: a DataFrame, whose named index levels count as columns, or a file.
    launcher: such as "mpirun -n 8".
    program: where gusp is; by default $GUSP, then the PATH.
    workdir: where the temporary files go; on a cluster, a folder that every node can read.
    options: any option of `gusp fit`, with _ for -: unit="firm", time="year", estimator="robust",
        impacts=True, vary=["beta", "lambda"], periods=(2001, 2010), start={"lambda": 0.3}.
        lag, error and score_tests take a file, a pair (SciPy sparse matrix, ids), libpysal weights, or a
        DataFrame of links; lag and error also take a list of these.

    Raises InputError, NoRootError or GuspError with the program's message; its notes are Note warnings.
    """
    with tempfile.TemporaryDirectory(prefix="gusp-", dir=workdir) as scratch:
        folder = Path(scratch).resolve()
        files = WeightFiles(folder)
        words = [word for name, value in options.items() for word in _option_words(name, value, files)]
        table = data_argument(data, " ".join([formula, *words]), folder / "data.csv")
        result = folder / "result.json"
        summary = run(["fit", table, formula, *words, f"--out={result}"], program, launcher)
        return Result(json.loads(result.read_text(encoding="utf-8")), summary)
