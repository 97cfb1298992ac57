"""What a fit says of each row, joined to the frame that was fitted."""

from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gusp._frames import Frame
from gusp._program import GuspError
from gusp._values import spell_all

LABELS = ("unit", "time")
# The groups of the HDF5 result that have a column for each effect or variable, with their prefix in CSV.
FAMILIES = {
    "effects": "effect",
    "slopes": "slope",
    "direct": "direct",
    "received": "received",
    "given": "given",
}


def _decode(labels: NDArray[Any]) -> tuple[NDArray[Any], pd.Index]:
    codes, distinct = pd.factorize(labels.astype(object))
    return codes, pd.Index([label.decode(errors="replace") for label in distinct], dtype=object)


def _as_whole_numbers(labels: pd.Index) -> pd.Index:
    plain = labels.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all()
    return labels.astype(np.int64) if plain else labels


def _find(columns: list[pd.Series], labels: pd.Index) -> NDArray[Any]:
    """Where each row's value stands in `labels`, or -1. The program may respell a number, as 01 to 1."""
    spelled = spell_all(columns[0])
    for column in columns[1:]:
        spelled = pd.Series(spelled).str.strip().to_numpy(object) + "_" + spell_all(column)
    codes, distinct = pd.factorize(spelled)
    found = labels.get_indexer([text.strip() for text in distinct])
    unclaimed = np.setdiff1d(np.arange(len(labels)), found)
    for kind in (np.float64, np.float32):
        numbers = pd.Index(pd.to_numeric(labels[unclaimed], errors="coerce").to_numpy(kind).astype(float))
        if len(numbers) and numbers.is_unique and numbers.notna().all():
            lacking = np.flatnonzero(found < 0)
            ours = pd.to_numeric(distinct[lacking], errors="coerce").astype(kind).astype(float)
            found[lacking] = np.append(unclaimed, -1)[numbers.get_indexer(ours)]
    return found[codes]


class Rows:
    """Reads the file at once, and joins when first asked."""

    def __init__(self, path: Path, raw: dict[str, Any], frame: Frame | None) -> None:
        with h5py.File(path) as file:
            self._labels = [file["rows"][name][:] for name in LABELS]
            self._values = {unquote(name): one[:] for name, one in file["rows"].items() if name not in LABELS}
            for group, kind in FAMILIES.items():
                self._values |= {
                    f"{kind}_{unquote(name)}": one[:] for name, one in file.get(group, {}).items()
                }
        self._names = [raw["data"][name] or name for name in LABELS]
        self._observations = raw["observations"]
        self._index = frame.index if frame else None
        parts = [[part.strip() for part in self._names[0].split(",")], [self._names[1]]]
        self._keys = [
            [frame.columns[part] for part in key if part in frame.columns] for key in parts if frame
        ]

    @cached_property
    def by_label(self) -> pd.DataFrame:
        levels = [_as_whole_numbers(labels)[codes] for codes, labels in map(_decode, self._labels)]
        return pd.DataFrame(self._values, index=pd.MultiIndex.from_arrays(levels, names=self._names))

    def _positions(self) -> NDArray[Any]:
        """For each row of the frame, its row here or -1."""
        ours: Any = 0
        theirs: Any = 0
        absent: Any = False
        for columns, (codes, labels) in zip(self._keys, map(_decode, self._labels), strict=True):
            found = _find(columns, labels) if columns else 0  # a cross-section has no time
            ours, theirs = ours * len(labels) + codes, theirs * len(labels) + found
            absent |= found < 0
        return pd.Index(ours).get_indexer(np.where(absent, -1, theirs))

    @cached_property
    def on_frame(self) -> pd.DataFrame:
        if self._index is None:
            return self.by_label
        positions = self._positions()
        used = positions[positions >= 0]
        if len(used) < self._observations or not pd.Index(used).is_unique:
            raise GuspError("unit and time do not tell which rows of the frame were used; see all_rows")
        return pd.DataFrame(self._values).iloc[used].set_axis(self._index[positions >= 0])
