"""The Python package with other libraries' objects. A slow test runs this file where they are installed."""

import matplotlib
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from python_package import INDEX, MARKS, gusp, links_frame, matrix_and_ids

from support import assert_same_fit, lattice
from support.tools import OFFLINE

exec(OFFLINE)
import libpysal  # noqa: E402

matplotlib.use("agg")
pytestmark = MARKS
ROOK, QUEEN = lattice(6, 6), lattice(6, 6, queen=True)


def test_a_graph_read_back_from_parquet(frame, expected, tmp_path):
    libpysal.graph.Graph.from_sparse(*matrix_and_ids(ROOK)).to_parquet(tmp_path / "rook.parquet")
    lag = libpysal.graph.read_parquet(tmp_path / "rook.parquet")
    error = libpysal.graph.Graph.from_sparse(*matrix_and_ids(QUEEN)).transform("r")
    for weights in (error, error.to_W(), error.adjacency):
        assert_same_fit(expected, gusp.fit("y ~ x1 + x2", frame, lag=lag, error=weights, **INDEX).raw)


@pytest.mark.parametrize("convert", [pa.table, pl.DataFrame, pl.LazyFrame])
def test_long_ids_beside_a_null_and_zoned_times(frame, expected, convert):
    frame["unit"] = (frame["unit"] + 2**62).astype("Int64")
    frame["time"] = pd.to_datetime(frame["time"].astype(str), format="%Y").dt.tz_localize("Asia/Tokyo")
    data = pd.concat([frame[:1].assign(unit=pd.array([None], "Int64")), frame], ignore_index=True)
    lag, error = (convert(links_frame(links) + 2**62) for links in (ROOK, QUEEN))
    result = gusp.fit("y ~ x1 + x2", convert(data), lag=lag, error=error, **INDEX)
    assert_same_fit(expected, result.raw)
    assert result.raw["presence"][0]["period"] == "2001-01-01"
    assert result.rows["response"].equals(data["y"][1:])


def test_a_parquet_folder(frame, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(gusp._frames, "BATCH_VALUES", 50)
    frame = frame.assign(name="ü" * 3 + frame["unit"].astype(str), nested=[[1]] * len(frame))
    frame.to_parquet(tmp_path / "by year", partition_cols=["time"], index=False)
    weights = {"lag": links_frame(ROOK), "error": links_frame(QUEEN)}
    assert_same_fit(expected, gusp.fit("y ~ x1 + x2", tmp_path / "by year", **weights, **INDEX).raw)
    gusp.convert(tmp_path / "by year", tmp_path / "panel.h5", weights=weights, **INDEX)
    stored = gusp.fit("y ~ x1 + x2 | name + time", tmp_path / "panel.h5", lag="lag", error="error")
    assert_same_fit(expected, stored.raw)
    assert len(list(tmp_path.iterdir())) == 2


def drawn(axes, axis):
    return [bars.lines[0].get_data()[axis].tolist() for bars in axes.containers]


def test_plots_show_the_figures(frame):
    options = {"lag": links_frame(ROOK), "impacts": True} | INDEX
    result = gusp.fit("y ~ x1 + x2 + i(time):x2", frame, **options)
    assert drawn(result.plot_coefficients(), 0) == [result.params.drop("sigma2").tolist()]
    impacts = result.impacts["estimate"].unstack()
    assert sum(drawn(result.plot_impacts(["x1"]), 0), []) == pytest.approx(impacts.loc["x1"].tolist())
    path = impacts.loc[[f"time::{year}:x2" for year in range(2002, 2006)]]
    assert drawn(result.plot_event_study("time:x2"), 1) == [
        path["direct"].tolist(),
        path["indirect"].tolist(),
    ]
    with pytest.raises(gusp.InputError, match="no dummies of 'x1'"):
        result.plot_event_study("x1")
