"""Dates, encodings, labels and damage in the files of Stata, SAS and SPSS; and encodings in text."""

import gzip
import shutil
import struct
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest

from support import assert_same_fit, fit, lattice, make_panel, parameters, run, write_gal
from support.tables import INDEX, assert_column, imported, refusal

CITIES = ["鹰潭", "北京", "上海"]  # in GBK, the first is valid UTF-8 too


def convert(frame, folder, suffix):
    if not shutil.which("readstat"):
        pytest.skip("no readstat program")
    frame.to_stata(folder / "source.dta", version=118, write_index=False)
    subprocess.run(["readstat", "source.dta", f"d{suffix}"], cwd=folder, check=True, capture_output=True)
    return folder / f"d{suffix}"


def replace_bytes(path, old, new):
    assert old in path.read_bytes() and len(old) == len(new)
    path.write_bytes(path.read_bytes().replace(old, new))


def test_sas_date_formats(tmp_path):
    path = convert(pd.DataFrame({"id": [1.0], "t": [86400.0]}), tmp_path, ".xpt")
    content = bytearray(path.read_bytes())
    start = content.index(b"t       ", content.index(b"NAM")) + 48
    formats = {"YEAR": "2196-07-21", "FRADFWKX": "2196-07-21", "DTYYQC": "1960-01-02", "YEARFMT": "86400"}
    for name, label in formats.items():
        content[start : start + 10] = name.ljust(8).encode() + struct.pack(">H", 9)
        path.write_bytes(content)
        assert_column(imported(path, folder=tmp_path)[0], "t", [label])


def test_transport_files_that_end_early_or_hold_more(tmp_path):
    path = convert(pd.DataFrame({"id": np.arange(1.0, 42), "t": 1.0, "x": 0.1}), tmp_path, ".xpt")
    content = path.read_bytes()
    assert len(imported(path, folder=tmp_path)[0]) == 41
    for changed, message in [
        (content[:-101], "cut short"),
        (content[:-160], "cut short"),
        (content + content[240:], "several SAS data sets"),
    ]:
        path.write_bytes(changed)
        assert message in refusal(path, folder=tmp_path)


def test_deleted_sas_rows(tmp_path):
    path = convert(pd.DataFrame({"id": [1.0, 2, 3], "t": 1.0}), tmp_path, ".sas7bdat")
    content = bytearray(path.read_bytes())
    content[content.index(b"\xf7" * 4) + 7 * 8] = 2
    path.write_bytes(content)
    assert "2 rows that SAS has marked as deleted" in refusal(path, folder=tmp_path)


def test_long_texts_of_format_119(tmp_path):
    frame = pd.DataFrame({"id": [1, 2], "t": 1, "name": ["a", "b"]})
    frame.to_stata(tmp_path / "d.dta", version=119, convert_strl=["name"])
    assert "format 119" in refusal("d.dta", folder=tmp_path, index=("--unit", "name", "--time", "t"))
    assert_column(imported("d.dta", folder=tmp_path)[0], "id", ["1", "2"])


@pytest.mark.parametrize("form", ["csv", "stata gbk", "stata utf-8", "xpt", "hdf5"])
def test_one_encoding_for_a_file(form, tmp_path):
    encoding = "utf-8" if form == "stata utf-8" else "gbk"
    stand_ins = [letter * len(CITIES[0].encode(encoding)) for letter in "@#$"]
    frame = pd.DataFrame({"id": stand_ins, "t": [1.0, 2, 3]})
    path = convert(frame, tmp_path, ".xpt") if form == "xpt" else tmp_path / "d"
    if form == "csv":
        frame.to_csv(path, index=False)
    elif form == "hdf5":
        with h5py.File(path, "w") as file:
            file.update(id=np.array(stand_ins, "S"), t=frame.t)
    elif form != "xpt":
        frame.to_stata(path, version=117, write_index=False)
    for stand_in, city in zip(stand_ins, CITIES, strict=True):
        replace_bytes(path, stand_in.encode(), city.encode(encoding))
    assert_column(imported(path, "--encoding", "gbk", folder=tmp_path)[0], "id", CITIES)
    guessed = [city.encode("gbk").decode("cp1252") for city in CITIES]
    assert_column(imported(path, folder=tmp_path)[0], "id", guessed if encoding == "gbk" else CITIES)


def test_bad_bytes_stop_only_a_column_that_is_used(tmp_path):
    (tmp_path / "d.csv").write_bytes(b"id,t,y,name\n1,1,1,\x81\n2,1,2,a\n1,2,5,a\n2,2,3,a\n")
    run("describe", tmp_path / "d.csv", "y ~ id | t", *INDEX, "--encoding", "gbk")
    assert "line 2: column 'name' holds bytes that are not gbk" in refusal(
        "d.csv", "--encoding", "gbk", folder=tmp_path
    )
    assert "'martian' is not known" in refusal("d.csv", "--encoding", "martian", folder=tmp_path)


def test_gzip_with_more_behind(tmp_path):
    first, second = gzip.compress(b"id,t\n1,1\n"), gzip.compress(b"2,1\n")
    (tmp_path / "d.gz").write_bytes(first + second + bytes(9))
    assert len(imported("d.gz", folder=tmp_path)[0]) == 2
    for behind in (b"2,1\n", b"\x1f" + second[2:], second[:1]):
        (tmp_path / "d.gz").write_bytes(first + behind)
        assert "is a gzip file that is" in refusal("d.gz", folder=tmp_path)


@pytest.fixture
def survey(tmp_path):
    """A frame, its Stata file with labels, and the options of a fit."""
    rook, random = lattice(5, 5), np.random.default_rng(4)
    frame = pd.DataFrame(make_panel(rook, lag=[(rook, 0.3)])).rename(columns={"unit": "id", "time": "t"})
    frame = frame.assign(
        k=random.choice([-9, 0, 1, 2, 3], len(frame)), region=random.integers(1, 4, len(frame))
    )
    labels = {"k": {-9: "refused"}, "region": {1: "West", 2: "East", 3: "West"}}
    frame.to_stata(tmp_path / "d.dta", write_index=False, value_labels=labels)
    return frame, tmp_path / "d.dta", (*INDEX, "--lag", write_gal(tmp_path / "w.gal", rook))


def test_labels_and_codes_of_missing_values(survey, tmp_path):
    frame, path, options = survey
    formula = "y ~ x1 + k + i(region)"
    clean = frame.assign(
        k=frame.k.where(frame.k >= 0), region=frame.region.map({1: "West", 2: "East", 3: "West (3)"})
    )
    clean.to_csv(tmp_path / "clean.csv", index=False, na_rep="Suppressed")
    expected = fit(tmp_path / "clean.csv", formula, *options, "--na-values", "Suppressed")
    assert expected["observations"] == clean.k.count()
    assert_same_fit(
        expected, fit(path, formula, *options, "--na-values", "-8,k=-9", "--labels", "region", ranks=2)
    )
    imported(path, folder=tmp_path)
    stored = tmp_path / "imported.h5"
    assert_same_fit(expected, fit(stored, formula, *options, "--na-values", "refused", "--labels", "region"))
    assert f"(-9 'refused') in {(frame.k < 0).sum()} rows" in " ".join(
        fit(stored, formula, *options)["notes"]
    )
    assert "'x1' of" in refusal(path, "--labels", "x1", folder=tmp_path)
    assert "no column 'kk'" in refusal(path, "--na-values", "kk=1", folder=tmp_path)


def test_a_date_is_still_its_count(survey, tmp_path):
    frame, path, options = survey
    frame.assign(t=pd.to_datetime(frame.t, format="%Y")).to_stata(path, convert_dates={"t": "tm"})
    frame.assign(t=12 * (frame.t - 1960)).to_csv(tmp_path / "clean.csv", index=False)
    expected = fit(tmp_path / "clean.csv", "y ~ x1 + t | id", *options)
    assert "t" in parameters(expected)
    assert imported(path, folder=tmp_path)[0].t.iloc[0] == "2001-01"
    for source in (path, tmp_path / "imported.h5"):
        assert_same_fit(expected, fit(source, "y ~ x1 + t | id", *options))


def test_single_precision_times_codes_and_ids(tmp_path):
    frame = pd.DataFrame({"id": [10.1, 10.1, 7], "t": [2020.1, 2020.2, 2020.3]}, dtype="f4")
    frame.assign(code=["10.10", "10.2", "7.0"]).to_stata(tmp_path / "d.dta")
    seen, notes = imported("d.dta", folder=tmp_path)
    assert_column(seen, "t", ["2020.1", "2020.2", "2020.3"])
    assert_column(seen, "id", ["10.1", "10.1", "7"])
    assert_column(seen, "code", ["10.10", "10.2", "7.0"])
    assert not notes
    frame.assign(id=np.float32([1, 2, 20000001]), t=np.float32(1893456000000)).to_stata(
        tmp_path / "d.dta", write_index=False
    )
    content = (tmp_path / "d.dta").read_bytes().rsplit(b"%9.0g", 1)
    (tmp_path / "d.dta").write_bytes(b"%tc\0\0".join(content))
    seen, notes = imported("d.dta", folder=tmp_path)
    assert set(seen.t) == {"2020-01-01"} and "column 'id' is in single precision" in notes
    pd.DataFrame({"id": np.float32(np.arange(9) * 1234567 + 1e8).astype(int), "t": 1}).to_csv(
        tmp_path / "d.csv"
    )
    assert "column 'id' is in single precision" in imported("d.csv", folder=tmp_path)[1]
