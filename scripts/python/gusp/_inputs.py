"""Writes data frames and weights as files that the program reads."""

import csv
import hashlib
import os
from pathlib import Path
from typing import Any

import pandas as pd


def _write_csv(frame: pd.DataFrame, path: Path) -> str:
    logical = {name: "Int8" for name, kind in frame.dtypes.items() if pd.api.types.is_bool_dtype(kind)}
    frame.astype(logical).to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
    return str(path)


def data_argument(data: pd.DataFrame | str | os.PathLike[str], request: str, path: Path) -> str:
    """Of a frame, only the columns and index levels whose names occur in `request` are written."""
    if isinstance(data, str | os.PathLike):
        return os.path.abspath(data)
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a pandas DataFrame or a path, not {type(data).__name__}")
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    frame = data.reset_index(levels) if levels else data
    wanted = [str(name) in request for name in frame.columns]
    return _write_csv(frame.loc[:, wanted] if any(wanted) else frame, path)


def _matrix_and_ids(weights: Any) -> tuple[Any, Any]:
    if isinstance(weights, tuple) and len(weights) == 2 and hasattr(weights[0], "tocoo"):
        return weights
    for name in ("id_order", "unique_ids"):  # libpysal's W and Graph
        if hasattr(weights, "sparse") and getattr(weights, name, None) is not None:
            return weights.sparse, getattr(weights, name)
    raise TypeError(
        "weights must be a path, a pair (SciPy sparse matrix, ids), libpysal weights or a frame of links, "
        f"not {type(weights).__name__}; they are joined to the data by id, never by position"
    )


def _write_weights(weights: Any, stem: Path) -> str:
    if isinstance(weights, pd.DataFrame):
        return _write_csv(weights, stem.with_suffix(".csv"))
    matrix, ids = _matrix_and_ids(weights)
    if matrix.shape != (len(ids), len(ids)):
        raise ValueError(f"a weight matrix of shape {matrix.shape} has {len(ids)} ids")
    links = matrix.tocoo().astype(float).tocsr().tocoo()  # adds up repeated entries, as SciPy means them
    matrix_path, ids_path = stem.with_suffix(".mtx"), stem.with_suffix(".ids")
    with matrix_path.open("w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real general\n{len(ids)} {len(ids)} {links.nnz}\n")
        entries = pd.DataFrame({"row": links.row + 1, "column": links.col + 1, "value": links.data})
        entries.to_csv(file, sep=" ", header=False, index=False, na_rep="nan")
    ids_path.write_text("".join(f"{unit}\n" for unit in ids), encoding="utf-8")
    return f'file("{matrix_path}", ids="{ids_path}")'


class WeightFiles:
    """Equal weights get one file, which is how the program knows them for the same matrix."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.by_content: dict[bytes, str] = {}

    def argument(self, weights: Any) -> str:
        if isinstance(weights, str | os.PathLike):
            return os.fspath(weights)
        stem = self.folder / f"weights{len(self.by_content) + 1}"
        argument, digest = _write_weights(weights, stem), hashlib.sha256()
        paths = sorted(self.folder.glob(f"{stem.name}.*"))
        for path in paths:
            digest.update(path.read_bytes())
        if digest.digest() in self.by_content:
            for path in paths:
                path.unlink()
        return self.by_content.setdefault(digest.digest(), argument)
