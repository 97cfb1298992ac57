"""What an HDF5 file says about its own values."""

import datetime
import resource
import subprocess
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest

from support import ENVIRONMENT, GUSP, run
from support.tables import INDEX, assert_column, imported, refusal

NAN = np.nan


def start(path):
    file = h5py.File(path, "w")
    file.update(id=[1, 2, 3], t=[1, 1, 1])
    return file


def test_fill_values_ranges_and_packing(tmp_path):
    cases = {
        "declared": ([1, -9999, 0], "f8", {"_FillValue": -9999.0}, [1, NAN, 0]),
        "zero": ([1, 2, 0], "i2", {"_FillValue": np.int16(0)}, [1, 2, NAN]),
        "single": ([1, -999.9, -99], "f4", {"missing_value": [-999.9, -99]}, [1, NAN, NAN]),
        "spelled": ([1, -9, 3], "i4", {"missing_value": "-9"}, [1, NAN, 3]),
        "netcdf": ([1, 9.96921e36, 3], "f4", {}, [1, NAN, 3]),
        "range": ([-1, 5, 101], "i4", {"valid_range": [0, 100]}, [NAN, 5, NAN]),
        "least": ([-1, 5, 101], "f8", {"valid_min": 0}, [NAN, 5, 101]),
        "packed": (
            [4, -99, -2],
            "i2",
            {"scale_factor": 0.25, "add_offset": 7, "_FillValue": -99},
            [8, NAN, 6.5],
        ),
        "unsigned": ([-2, -1, 3], "i1", {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [254, NAN, 3]),
        "text": (["a", "none", "b"], "S4", {"_FillValue": "none"}, ["a", "", "b"]),
    }
    with start(tmp_path / "d.h5") as file:
        for name, (values, kind, attributes, _) in cases.items():
            file.create_dataset(name, data=np.array(values, kind)).attrs.update(attributes)
        file.create_dataset("own", (3,), "f8", fillvalue=-1)[:2] = 5
        file.create_dataset("unwritten", (3,), "f8", chunks=(1,))[0] = 5
    frame, notes = imported("d.h5", folder=tmp_path)
    for name, case in cases.items():
        assert_column(frame, name, case[-1])
    assert_column(frame, "own", [5, 5, NAN])
    assert "/own has the fill value -1" in notes and "part of /unwritten was never written" in notes


@pytest.mark.parametrize(
    ("attributes", "labels"),
    [
        ({"units": "days since 2000-02-28 00:00:00"}, ["2000-02-28", "2000-02-29", "2000-03-23"]),
        ({"units": "hours since 1900-1-1"}, ["1900-01-01", "1900-01-01 01:00:00", "1900-01-02"]),
        ({"units": "days since 2000-02-28", "calendar": "noleap"}, ["0", "1", "24"]),
    ],
)
def test_counted_times(attributes, labels, tmp_path):
    with h5py.File(tmp_path / "d.nc", "w") as file:
        file.update(id=[1, 1, 1], t=[0, 1, 24])
        file["t"].attrs.update(attributes)
    frame, notes = imported("d.nc", folder=tmp_path)
    assert_column(frame, "t", labels)
    assert ("not dates" in notes) == ("calendar" in attributes)


def test_virtual_datasets_need_their_sources(tmp_path):
    def write_source(values):
        with h5py.File(tmp_path / "data" / "source.h5", "w") as source:
            source["x"] = values

    (tmp_path / "data").mkdir()
    write_source([4.0, 5, 6])
    with start(tmp_path / "data" / "d.h5") as file:
        for name, rows in (("x", 3), ("part", 2)):
            layout = h5py.VirtualLayout((3,), "f8")
            layout[:rows] = h5py.VirtualSource("source.h5", "x", (3,))[:rows]
            file.create_virtual_dataset(name, layout)
    frame, notes = imported("data/d.h5", folder=tmp_path)
    assert_column(frame, "x", [4, 5, 6])
    assert "part" not in frame and "no source for 1 entries" in notes
    command = ("describe", tmp_path / "data" / "d.h5", "x ~ id", *INDEX)
    write_source([4.0])
    assert "its source x in source.h5 is too short" in run(*command, status=2).stderr
    (tmp_path / "data" / "source.h5").unlink()
    assert "its source x in source.h5 is missing" in run(*command, status=2).stderr


def save(frame, folder, **options):
    frame.to_hdf(folder / "d.h5", key="data", format="table", data_columns=True, mode="w", **options)
    return imported("d.h5", folder=folder)[0]


def test_pandas_markers_and_encoding(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3, 4], "t": 1, "g": ["nan", None, "NA", "Орёл"]})
    assert_column(save(frame, tmp_path, nan_rep="?", encoding="cp1251"), "g", ["nan", "", "NA", "Орёл"])
    with h5py.File(tmp_path / "d.h5", "a") as file:
        file["data/table"].attrs["g_nan_rep"] = "NA"
    assert_column(imported("d.h5", folder=tmp_path)[0], "g", ["nan", "?", "", "Орёл"])


def test_pandas_zones_keep_the_local_date(tmp_path):
    days = pd.to_datetime(["2015-01-01", "2015-07-01"])
    zones = ["Europe/Berlin", "dateutil/Asia/Tokyo", datetime.timezone(datetime.timedelta(hours=-5)), "UTC"]
    columns = {f"z{i}": days.tz_localize(zone) for i, zone in enumerate(zones)}
    frame = pd.DataFrame({"id": 1, "t": columns["z0"], "kinds": pd.Categorical(days), **columns})
    frame["noon"] = frame.t + pd.Timedelta(hours=12)
    seen = save(frame.set_index("t"), tmp_path)
    for name in ("t", "kinds", *columns):
        assert_column(seen, name, ["2015-01-01", "2015-07-01"])
    assert_column(seen, "noon", ["2015-01-01 12:00:00+01:00", "2015-07-01 12:00:00+02:00"])
    process = run("describe", tmp_path / "d.h5", *INDEX, env={"TZDIR": str(tmp_path)}, status=2)
    assert "has a time zone (Europe/Berlin) that is not known" in process.stderr


def test_pandas_periods(tmp_path):
    days = pd.to_datetime(["1969-12-26", "2016-07-04"])
    frequencies = ["A-DEC", "Q-MAR", "M", "W-SUN", "W-WED", "B", "D"]
    periods = {f"p{i}": days.to_period(frequency) for i, frequency in enumerate(frequencies)}
    frame = pd.DataFrame({"id": 1, **{name: values.asi8 for name, values in periods.items()}})
    save(frame.set_index(periods["p4"].rename("t")), tmp_path)
    with h5py.File(tmp_path / "d.h5", "a") as file:  # as pandas 3 writes such columns
        for name, frequency in zip(periods, frequencies, strict=True):
            file["data/table"].attrs[f"{name}_dtype"] = f"period[{frequency}]"
    seen, _ = imported("d.h5", folder=tmp_path)
    assert_column(seen, "p0", [1969, 2016])
    for name, values in {**periods, "t": periods["p4"]}.items():
        assert name == "p0" or seen[name].tolist() == [str(period).split("/")[0] for period in values]


def test_matlab_cell_arrays_and_unreadable_columns(tmp_path):
    with h5py.File(tmp_path / "d.mat", "w") as file:
        entries = []
        for i, text in enumerate(["a", "北京", "c7"]):
            entries.append(file.create_dataset(f"#refs#/{i}", data=np.array([[ord(c)] for c in text], "u2")))
            entries[-1].attrs["MATLAB_class"] = np.bytes_("char")
        file["id"] = np.array([[entry.ref for entry in entries]], h5py.ref_dtype)
        file["id"].attrs["MATLAB_class"] = np.bytes_("cell")
        file.update(t=[[1.0, 2, 3]], grid=np.eye(3))
    frame, notes = imported("d.mat", folder=tmp_path)
    assert_column(frame, "id", ["a", "北京", "c7"])
    assert "'grid' has several dimensions" in notes
    message = refusal("d.mat", folder=tmp_path, index=("--unit", "grid", "--time", "t"))
    assert "column 'grid' has several dimensions" in message


@pytest.mark.parametrize(
    ("first", "status", "message"),
    [
        (np.zeros(2**20), 2, "rows 1 and 2 repeat"),
        (np.arange(2**20), 1, "has 419430400 rows, which need at least"),
    ],
)
def test_a_small_file_of_many_rows_is_refused_at_once(first, status, message, tmp_path):
    zeros = zlib.compress(bytes(2**20))
    with h5py.File(tmp_path / "d.h5", "w") as file:
        for name in ("id", "t"):
            column = file.create_dataset(name, (400 * 2**20,), "i1", chunks=(2**20,), compression="gzip")
            for chunk in range(1, 400):
                column.id.write_direct_chunk((chunk * 2**20,), zeros)
            column[: 2**20] = first % 100
    process = subprocess.run(
        [GUSP, "describe", tmp_path / "d.h5", *INDEX],
        env=ENVIRONMENT,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    assert process.returncode == status and message in process.stderr
