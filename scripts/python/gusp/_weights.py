"""Writes weights as files that the program joins to the data by id."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gusp._frames import is_frame, read_frame
from gusp._program import InputError
from gusp._values import spell, spell_all


@dataclass(frozen=True, eq=False)
class Contiguity:
    rule: str
    polygons: Any
    id: str | list[str] | None


def queen(polygons: Any, id: str | list[str] | None = None) -> Contiguity:
    """Weights that link the polygons of a GeoDataFrame which share a point.

    id: the column or index level that holds the units' ids; by default the one called as the data's unit.
    """
    return Contiguity("queen", polygons, id)


def rook(polygons: Any, id: str | list[str] | None = None) -> Contiguity:
    """As `queen`, for polygons that share a piece of border."""
    return Contiguity("rook", polygons, id)


def _quote(path: Path) -> str:
    mark = next(mark for mark in "\"'`" if mark not in str(path))
    return f"{mark}{path}{mark}"


def _write_polygons(contiguity: Contiguity, unit: list[str], stem: Path) -> str:
    names = [contiguity.id] if isinstance(contiguity.id, str) else contiguity.id or unit
    columns = read_frame(contiguity.polygons, " ".join(names)).columns
    if not names or not columns.keys() >= set(names):
        raise InputError(
            f"the polygons have no column '{','.join(names) or 'unit'}' to join them to the data by; "
            f"name theirs, as in gusp.{contiguity.rule}(polygons, id='code')"
        )
    ids = map(spell, zip(*(spell_all(columns[name]) for name in names), strict=True))
    shapes: dict[str, Any] = {}
    for id, shape in zip(ids, contiguity.polygons.geometry, strict=True):  # a panel repeats its polygons
        if shapes.setdefault(id, shape) != shape:
            raise InputError(f"unit '{id}' has several different polygons; dissolve them, or choose one")
    path = stem.with_suffix(".geojson")
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        for position, (id, shape) in enumerate(shapes.items()):
            geometry = shape.__geo_interface__ if shape else None
            feature = {"type": "Feature", "properties": {"unit": id}, "geometry": geometry}
            file.write(",\n" * (position > 0) + json.dumps(feature, ensure_ascii=False))
        file.write("]}\n")
    return f"{contiguity.rule}({_quote(path)},id=unit)"


def _write_links(links: Any, stem: Path) -> str:
    """An index counts only if its levels have names: others are row numbers."""
    if isinstance(links, pd.DataFrame) and None in links.index.names and len(links.columns) > 1:
        links = links.reset_index(drop=True)
    frame = read_frame(links, None)
    levels = frame.names[len(links.columns) :] if isinstance(links, pd.DataFrame) else []
    ends_in_index = len(levels) > 1 or len(frame.names) - len(levels) < 2
    names = [*levels * ends_in_index, *(name for name in frame.columns if name not in levels)]
    spelled = pd.DataFrame({name: spell_all(frame.columns[name]) for name in names})
    spelled.to_csv(stem.with_suffix(".csv"), index=False, quoting=csv.QUOTE_ALL)
    return f"file({_quote(stem.with_suffix('.csv'))})"


def _write_matrix(matrix: Any, ids: Any, stem: Path) -> str:
    from scipy import sparse

    labels = [spell(unit) for unit in ids]
    if matrix.shape != (len(labels), len(labels)):
        raise InputError(f"a weight matrix of shape {matrix.shape} has {len(labels)} ids")
    if not all(label.strip() and "\n" not in label and "\r" not in label for label in labels):
        raise InputError("an id of the weights is missing or holds a line break")
    links = sparse.coo_matrix(matrix, dtype=float).tocsr().tocoo()  # adds up repeats, as SciPy means them
    matrix_path, ids_path = stem.with_suffix(".mtx"), stem.with_suffix(".ids")
    with matrix_path.open("w") as file:
        file.write(
            f"%%MatrixMarket matrix coordinate real general\n{len(labels)} {len(labels)} {links.nnz}\n"
        )
        entries = pd.DataFrame({"row": links.row + 1, "column": links.col + 1, "value": links.data})
        entries.to_csv(file, sep=" ", header=False, index=False, na_rep="nan")
    ids_path.write_text("".join(f"{label}\n" for label in labels), encoding="utf-8")
    return f"file({_quote(matrix_path)},ids={_quote(ids_path)})"


def _from_adjacency(adjacency: pd.Series) -> tuple[Any, Any]:
    """The `sparse` of libpysal's Graph need not be in the order of its `unique_ids`, but this names the
    ends of each link. An island is linked to itself with weight 0."""
    from scipy import sparse

    codes, ids = pd.factorize(adjacency.index.get_level_values(0).append(adjacency.index.get_level_values(1)))
    ends = tuple(np.split(codes, 2))
    return sparse.coo_matrix((adjacency.to_numpy(float), ends), shape=(len(ids), len(ids))), ids


def _from_square_frame(frame: Any) -> tuple[Any, Any] | None:
    """For a frame with the same ids on both axes, each in any order."""
    if not isinstance(frame, pd.DataFrame) or frame.shape[0] != frame.shape[1]:
        return None
    rows, columns = (pd.Index([spell(id) for id in axis]) for axis in frame.axes)
    if set(rows) != set(columns) or not columns.is_unique:
        return None
    return frame.to_numpy(float)[:, columns.get_indexer(rows)], rows


def _as_matrix(weights: Any) -> tuple[Any, Any] | None:
    if isinstance(weights, tuple) and len(weights) == 2 and hasattr(weights[0], "shape"):
        return weights
    if isinstance(weights, pd.Series) and weights.index.nlevels == 2:
        return _from_adjacency(weights)
    if is_frame(weights):
        return _from_square_frame(weights)
    if hasattr(weights, "adjacency"):
        return _from_adjacency(weights.adjacency)
    for name in ("id_order", "unique_ids"):
        if hasattr(weights, "sparse") and getattr(weights, name, None) is not None:
            return weights.sparse, getattr(weights, name)
    return None


def write_weights(weights: Any, unit: list[str], stem: Path) -> str:
    """Returns the request that reads the files, whose names are `stem` and an extension."""
    if isinstance(weights, pd.DataFrame) and hasattr(type(weights), "geometry"):
        weights = queen(weights)
    if isinstance(weights, Contiguity):
        return _write_polygons(weights, unit, stem)
    matrix = _as_matrix(weights)
    if matrix:
        return _write_matrix(*matrix, stem)
    if is_frame(weights):
        return _write_links(weights, stem)
    raise TypeError(
        "weights must be a path, a pair (matrix, ids), libpysal weights, polygons or a frame of links, "
        f"not {type(weights).__name__}; they are joined to the data by id, never by position"
    )
