"""Frames of pandas, polars and Arrow, and Parquet files, as the columns that a request names."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gusp._program import FilePath, InputError

BATCH_VALUES = 1 << 20


@dataclass(frozen=True)
class Frame:
    columns: dict[str, pd.Series]  # those that are needed, each numbered from 0
    names: list[str]  # of all columns
    index: pd.Index


def is_named(name: str, request: str | None) -> bool:
    return bool(name) and (request is None or name in request or name.replace("`", "``") in request)


def _wanted(names: list[str], request: str | None) -> list[str]:
    wanted = [name for name in names if is_named(name, request)]
    for name in wanted:
        if names.count(name) > 1:
            raise InputError(f"the frame has several columns called '{name}'; rename or drop all but one")
    return wanted


def _level_names(index: pd.Index) -> list[str | None]:
    defaults: list[Any] = ["unit", "time"] if index.nlevels == 2 else [None] * index.nlevels
    return [
        default if name is None else str(name) for name, default in zip(index.names, defaults, strict=True)
    ]


def index_options(data: Any, unit: Any, time: Any) -> dict[str, Any]:
    """What a (unit, time) index says, where `unit` or `time` is not given. Time is the level of dates, or
    else the last."""
    names = _level_names(data.index) if isinstance(data, pd.DataFrame) else []
    if len(names) < 2 or None in names or (unit is not None and time is not None):
        return {}
    levels = dict(zip(map(str, names), data.index.levels, strict=True))
    if time is None:
        units = unit.split(",") if isinstance(unit, str) else unit or ()
        others = [name for name in levels if name not in units]
        dated = [name for name in others if isinstance(levels[name], pd.DatetimeIndex | pd.PeriodIndex)]
        time = (dated or others)[-1] if others else None
    return {"unit": unit or [name for name in levels if name != time], "time": time}


def _from_pandas(data: pd.DataFrame, request: str | None) -> Frame:
    names = [str(name) for name in data.columns]
    columns = {name: data.iloc[:, names.index(name)] for name in _wanted(names, request)}
    for position, level in enumerate(_level_names(data.index)):
        if level is None or level in names:
            continue
        names.append(level)
        if is_named(level, request):
            columns[level] = pd.Series(data.index.get_level_values(position), name=level)
    kept = {name: one.reset_index(drop=True) for name, one in columns.items() if one.dtype.name != "geometry"}
    return Frame(kept, names, data.index)


def _from_arrow_column(column: Any, name: str) -> pd.Series:
    import pyarrow as pa

    exact = {pa.uint64(): pd.UInt64Dtype(), pa.bool_(): pd.BooleanDtype()}  # nulls otherwise change the type
    if pa.types.is_integer(column.type):
        exact.setdefault(column.type, pd.Int64Dtype())
    return pd.Series(column.to_pandas(types_mapper=exact.get, date_as_object=False), name=name)


def _from_arrow(data: Any, request: str | None) -> Frame:
    names = data.schema.names
    columns = {name: _from_arrow_column(data.column(name), name) for name in _wanted(names, request)}
    return Frame(columns, names, pd.RangeIndex(data.num_rows))


def _from_polars_column(column: Any) -> Any:
    """Through NumPy, since polars' own way to pandas needs pyarrow and rounds integers beside a null."""
    import polars as pl

    if column.dtype.is_integer():
        whole = column.cast(pl.Int64, strict=False)
        if whole.null_count() == column.null_count():
            return pd.arrays.IntegerArray(whole.fill_null(0).to_numpy(), column.is_null().to_numpy())
        return column.cast(pl.String).to_numpy()
    if column.dtype in (pl.Enum, pl.Categorical):
        text = column.cast(pl.String)
        levels = column.dtype.categories if column.dtype == pl.Enum else text.drop_nulls().unique().sort()
        return pd.Categorical(text.to_numpy(), categories=levels.to_list())
    return (column.dt.replace_time_zone(None) if column.dtype == pl.Datetime else column).to_numpy()


def _from_polars(data: Any, request: str | None) -> Frame:
    names = data.lazy().collect_schema().names()
    chosen = data.lazy().select(_wanted(names, request)).collect()
    columns = {column.name: pd.Series(_from_polars_column(column), name=column.name) for column in chosen}
    return Frame(columns, names, pd.RangeIndex(chosen.height))


def _library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def is_frame(data: Any) -> bool:
    foreign = _library(data) in ("polars", "pyarrow") and hasattr(type(data), "schema")
    return isinstance(data, pd.DataFrame) or foreign


def is_parquet(path: FilePath) -> bool:
    if not os.path.isfile(path):
        return os.path.isdir(path) and any(Path(path).rglob("*.parquet"))
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _open_parquet(path: FilePath) -> Any:
    """A folder's files may differ in their columns, and names such as year=2001 in it are columns too."""
    import pyarrow as pa
    from pyarrow import dataset

    try:
        found = dataset.dataset(os.path.abspath(path), format="parquet", partitioning="hive")
        schemas = [found.schema, *(part.physical_schema for part in found.get_fragments())]
        schema = pa.unify_schemas(schemas, promote_options="permissive")
    except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
        raise InputError(f"cannot read {path} as one Parquet table: {error}") from error
    return dataset.dataset(os.path.abspath(path), schema, format="parquet", partitioning="hive")


def parquet_batches(path: FilePath, request: str | None) -> Iterator[Frame]:
    import pyarrow as pa
    from pyarrow import dataset

    source = _open_parquet(path)
    wanted = _wanted(source.schema.names, request)
    plain = [name for name in wanted if not pa.types.is_nested(source.schema.field(name).type)]
    batches = source.to_batches(
        columns=plain,
        batch_size=BATCH_VALUES // max(len(plain), 1),
        batch_readahead=0,
        fragment_readahead=0,
        fragment_scan_options=dataset.ParquetFragmentScanOptions(pre_buffer=False, use_buffered_stream=True),
        use_threads=False,
    )
    return (_from_arrow(batch, None) for batch in batches)


def read_frame(data: Any, request: str | None) -> Frame:
    """The columns whose names occur in `request`, or all without one."""
    if isinstance(data, pd.DataFrame):
        return _from_pandas(data, request)
    if is_frame(data) and _library(data) == "polars":
        return _from_polars(data, request)
    if isinstance(data, str | os.PathLike):
        data = _open_parquet(data)
    if hasattr(data, "to_table"):
        data = data.to_table(columns=_wanted(data.schema.names, request))
    if is_frame(data):
        return _from_arrow(data, request)
    raise TypeError(f"data must be a frame of pandas, polars or Arrow, or a path, not {type(data).__name__}")
