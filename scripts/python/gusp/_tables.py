"""Writes columns as an HDF5 table that the program reads."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gusp._frames import Frame
from gusp._program import InputError, note
from gusp._values import as_numbers, spell_distinct

WIDEST_FIXED_TEXT = 128
READ_AS_MISSING = frozenset("NA N/A n/a #N/A #NA <NA> NaN nan -nan NaT NULL null \\N . ..".split())


def _encode(column: pd.Series, widest: int) -> NDArray[Any]:
    """Text wider than `widest` gets HDF5's strings of variable length."""
    numbers = as_numbers(column)
    if numbers is not None:
        return numbers
    codes, labels = spell_distinct(column)
    lost = READ_AS_MISSING.intersection(labels)
    if lost:
        note(f"column '{column.name}' has the text '{min(lost)}', which may be read as a missing value")
    encoded = [label.encode() for label in labels]
    width = max(1, *map(len, encoded))
    return np.array(encoded, dtype=f"S{width}" if width <= widest else h5py.string_dtype())[codes]


def _can_name_a_dataset(name: str) -> bool:
    return "/" not in name and name not in ("", ".")


def write_table(frame: Frame, path: Path) -> None:
    arrays = {name: _encode(column, WIDEST_FIXED_TEXT) for name, column in frame.columns.items()}
    with h5py.File(path, "w", track_order=True) as file:
        if not all(map(_can_name_a_dataset, arrays)):  # the fields of a record may have any name
            fields = [(name, array.dtype) for name, array in arrays.items()]
            file["table"] = np.rec.fromarrays(list(arrays.values()), dtype=fields)
            return
        for name, array in arrays.items():
            file[name] = array


def write_batches(batches: Iterable[Frame], path: Path) -> None:
    """Holds one batch at a time."""
    with h5py.File(path, "w", track_order=True) as file:
        for batch in batches:
            for name, column in batch.columns.items():
                if not _can_name_a_dataset(name):
                    raise InputError(f"cannot convert a column called '{name}'; rename it or leave it out")
                array = _encode(column, 0)
                if name not in file:
                    file.create_dataset(name, (0,), array.dtype, maxshape=(None,), chunks=(1 << 14,))
                stored = file[name]
                stored.resize((len(stored) + len(array),))
                stored[len(stored) - len(array) :] = array
