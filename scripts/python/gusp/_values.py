"""Values as the program reads them. Data, weights and options all pass here, so an id has one spelling."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gusp._program import InputError

MISSING_INTEGER = np.iinfo(np.int64).min


def _spell_instant(instant: pd.Timestamp) -> str:
    """By the clock of its own time zone, in which a day starts at midnight."""
    return instant.tz_localize(None).isoformat(" ").removesuffix(" 00:00:00")


def _spell_period(period: pd.Period) -> str:
    return str(period) if period.freqstr[0] in "AYQM" else _spell_instant(period.start_time)


def spell(value: Any) -> str:
    """Empty for a missing value."""
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):  # the id of a unit of several columns
        return "_".join(spell(part).strip() for part in value)
    if pd.isna(value) is True or value is pd.NaT:
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return spell(pd.Timedelta(value) / pd.Timedelta(days=1))
    if isinstance(value, bool | np.bool_ | int | np.integer):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return str(int(value)) if value.is_integer() and abs(value) < 2**64 else str(value)
    if isinstance(value, datetime.datetime | np.datetime64):
        return _spell_instant(pd.Timestamp(value))
    if isinstance(value, pd.Period):
        return _spell_period(value)
    return value.decode() if isinstance(value, bytes) else str(value)


def spell_distinct(column: pd.Series) -> tuple[NDArray[Any], list[str]]:
    """Each row's code, and each code's spelling. The last is empty, and serves the code -1."""
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"column '{column.name}' holds values that are neither numbers nor text") from error
    return codes, [*map(spell, values.tolist()), ""]


def spell_all(column: pd.Series) -> NDArray[Any]:
    codes, labels = spell_distinct(column)
    return np.array(labels, dtype=object)[codes]


def as_numbers(column: pd.Series) -> NDArray[Any] | None:
    """Integers keep every digit. None for a column that must travel as text."""
    if pd.api.types.is_bool_dtype(column.dtype) or pd.api.types.is_float_dtype(column.dtype):
        if isinstance(column.dtype, pd.CategoricalDtype):
            return None
        single = getattr(column.dtype, "itemsize", 8) == 4
        return column.to_numpy(np.float32 if single else np.float64, na_value=np.nan)
    if not pd.api.types.is_integer_dtype(column.dtype) or str(column.dtype).lower().startswith("uint64"):
        return None
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy(np.int64)
    return column.astype("Int64").to_numpy(np.int64, na_value=MISSING_INTEGER)
