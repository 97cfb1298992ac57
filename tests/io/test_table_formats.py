"""One panel, saved by different programs, is the same panel to gusp."""

import gzip
import shutil
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest

from support import assert_refused, assert_same_fit, fit, lattice, make_panel, run, write_gal

INDEX = ("--unit", "firm", "--time", "year")
MODEL = ("y ~ x1 + x2 + i(size)", *INDEX, "--traces", "exact", "--lag")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A frame with text ids, a category, a flag and missing values; its weights; and its fit from CSV."""
    folder = tmp_path_factory.mktemp("formats")
    rook = lattice(5, 5)
    frame = pd.DataFrame(make_panel(rook, periods=4, lag=[(rook, 0.4)]))
    frame = frame.assign(firm="é" + frame.pop("unit").astype(str), year=frame.pop("time"))
    frame["size"] = np.random.default_rng(2).choice(["small", "large", "medium"], len(frame))
    frame["x2"] = frame.x2 > 0
    frame.loc[3, "x1"] = np.nan
    frame.loc[7, "size"] = None
    weights = write_gal(folder / "w.gal", {f"é{i}": [f"é{j}" for j in row] for i, row in rook.items()})
    frame.to_csv(folder / "panel.csv", index=False)
    result = fit(folder / "panel.csv", *MODEL, weights)
    assert result["observations"] == len(frame) - 2
    return frame, weights, result


def tool(*command):
    subprocess.run([str(word) for word in command], check=True, capture_output=True, timeout=120)


def save_by_r(frame, path, package, code):
    if (
        not shutil.which("Rscript")
        or subprocess.run(
            ["Rscript", "-e", f"find.package('{package}')"], check=False, capture_output=True
        ).returncode
    ):
        pytest.skip(f"no R with {package}")
    frame.to_csv(path.with_suffix(".source"), index=False)
    start = "f <- commandArgs(TRUE); d <- read.csv(f[1], na.strings = '', encoding = 'UTF-8')"
    start += "; d$x2 <- as.logical(d$x2)"
    tool("Rscript", "-e", f"{start}; {code}", path.with_suffix(".source"), path)


def save_by_readstat(frame, path, suffix):
    if not shutil.which("readstat"):
        pytest.skip("no readstat program")
    frame.to_stata(path.with_suffix(".dta"), version=118, write_index=False)
    tool("readstat", path.with_suffix(".dta"), path.with_suffix(suffix))
    path.with_suffix(suffix).rename(path)


def save_group(frame, path):
    sizes = {"small": 0, "medium": 1, "large": 2}
    with h5py.File(path, "w") as file:
        group = file.create_group("study/panel")
        group["firm"] = frame.firm.tolist()
        group["year"] = frame.year.to_numpy(">u2")
        group.create_dataset("y", data=frame.y, compression="gzip")
        group["x1"], group["x2"] = frame[["x1"]], frame.x2
        group["size"] = frame["size"].map(sizes).fillna(-1).to_numpy().astype(h5py.enum_dtype(sizes, "i1"))
        group["matrix"], file["notes"] = np.eye(3), ["unrelated"]


def save_pandas_table(frame, path):
    frame.to_hdf(path, key="data", format="table", data_columns=True, complevel=1)


WRITERS = {
    "spreadsheet": lambda frame, path: path.write_bytes(
        ("Firms;;\r\n" + frame.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")).encode(
            "cp1252"
        )
    ),
    "unicode text": lambda frame, path: path.write_bytes(
        gzip.compress(frame.to_csv(sep="\t").encode("utf-16"))
    ),
    "pandas table": save_pandas_table,
    "pandas categories and dates": lambda frame, path: save_pandas_table(
        frame.astype({"firm": "category", "size": "category"}).assign(
            year=pd.to_datetime(frame.year, format="%Y")
        ),
        path,
    ),
    "stata 114": lambda frame, path: frame.to_stata(path, version=114),
    "stata 118": lambda frame, path: frame.to_stata(path, version=118, convert_strl=["size"]),
    "h5py group": save_group,
    "spss": lambda frame, path: save_by_readstat(frame, path, ".sav"),
    "sas": lambda frame, path: save_by_readstat(frame, path, ".sas7bdat"),
    "sas transport": lambda frame, path: save_by_readstat(frame, path, ".xpt"),
    "r write.table": lambda frame, path: save_by_r(frame, path, "utils", "write.table(d, f[2])"),
    "r hdf5r": lambda frame, path: save_by_r(
        frame,
        path,
        "hdf5r",
        "d$firm <- factor(d$firm); h <- hdf5r::H5File$new(f[2], 'w'); h[['d']] <- d; h$close_all()",
    ),
    "r rhdf5": lambda frame, path: save_by_r(
        frame, path, "rhdf5", "d$x2 <- d$x2 + 0L; rhdf5::h5write(d, f[2], 'd')"
    ),
    "r rhdf5 list": lambda frame, path: save_by_r(
        frame,
        path,
        "rhdf5",
        "d$x2[is.na(d$x1)] <- NA; d$x1[is.na(d$x1)] <- 0; rhdf5::h5write(as.list(d), f[2], 'd')",
    ),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_same_estimates_from_every_format(study, writer, tmp_path):
    frame, weights, expected = study
    path = tmp_path / "misleading.csv"
    WRITERS[writer](frame.sample(frac=1, random_state=1).reset_index(drop=True), path)
    result = fit(path, *MODEL, weights, ranks=3 if writer == "stata 118" else 1)
    assert result["observations"] == expected["observations"]
    assert_same_fit(expected, result, tolerance=1e-6)


@pytest.mark.parametrize(
    ("display", "labels"),
    [("tq", ["1999Q4", "2000Q1"]), ("tm", ["1999-12", "2000-01"]), ("td", ["1999-12-31", "2000-01-01"])],
)
def test_stata_dates_become_labels(display, labels, tmp_path):
    frame = pd.DataFrame({"firm": [1, 1], "year": pd.to_datetime(["2000-01-01", "1999-12-31"])})
    frame.to_stata(tmp_path / "dates.dta", convert_dates={"year": display})
    run("import", tmp_path / "dates.dta", *INDEX, "--out", tmp_path / "panel.h5")
    with h5py.File(tmp_path / "panel.h5") as file:
        assert file["period_labels"].asstr()[:].tolist() == labels


def save_twice(frame, path):
    for key in ("first", "second"):
        frame.to_hdf(path, key=key, format="table", data_columns=True)


def save_ragged(frame, path):
    with h5py.File(path, "w") as file:
        file.update(firm=[1, 2], year=[1, 1], y=frame.y)


def save_hollow(_, path):
    with h5py.File(path, "w") as file:
        for name in ("firm", "year"):
            file.create_dataset(name, (10**12,), "i4", chunks=(1000,))[:5] = 1


def cut_short(save):
    def write(frame, path):
        save(frame, path)
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])

    return write


UNREADABLE = {
    "in its default format": lambda frame, path: frame.dropna().to_hdf(path, key="data"),
    "without data columns": lambda frame, path: frame.to_hdf(path, key="data", format="table"),
    "several tables (/first/table, /second/table)": save_twice,
    "but 'year' has 2": save_ragged,
    "entries that the file does not hold": save_hollow,
    "cannot be read as a Stata file": cut_short(WRITERS["stata 114"]),
    "cannot be opened as HDF5": cut_short(save_group),
}


@pytest.mark.parametrize("message", UNREADABLE)
def test_unreadable_files_are_refused(study, message, tmp_path):
    frame, weights, _ = study
    UNREADABLE[message](frame, tmp_path / "data")
    assert_refused(run("fit", tmp_path / "data", *MODEL, weights, status=2), message)


def test_empty_rows_of_a_rectangular_file_are_absent_units(study, tmp_path):
    frame, weights, expected = study
    rectangle = (
        frame[["firm"]]
        .drop_duplicates()
        .merge(frame[["year"]].drop_duplicates(), how="cross")
        .merge(frame, how="left")
    )
    assert len(rectangle) == 100 > len(frame)
    rectangle.to_csv(tmp_path / "panel.csv", index=False)
    result = fit(tmp_path / "panel.csv", *MODEL, weights)
    assert_same_fit(expected, result, tolerance=1e-6)
    assert any(f"{100 - len(frame)} " in note and "absent" in note for note in result["notes"])


def test_a_range_of_periods_follows_time_not_text(study, tmp_path):
    frame, weights, _ = study
    months = {2001: "2020m8", 2002: "2020m9", 2003: "2020m10", 2004: "2021m2"}
    frame.assign(year=frame.year.map(months)).to_csv(tmp_path / "months.csv", index=False)
    frame[frame.year > 2001].to_csv(tmp_path / "later.csv", index=False)
    assert_same_fit(
        fit(tmp_path / "later.csv", *MODEL, weights),
        fit(tmp_path / "months.csv", *MODEL, weights, "--periods", "2020m9:2021m2"),
        tolerance=1e-6,
    )
