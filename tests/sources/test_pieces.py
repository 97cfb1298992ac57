"""Several files, wide tables and cross-sections give the long table."""

import numpy as np
import pandas as pd
import pytest

from support import assert_same_fit, fit, run
from support.tables import INDEX, assert_column, imported, refusal


@pytest.mark.parametrize("ranks", [1, 3])
def test_files_are_joined_by_column_name(ranks, tmp_path):
    random = np.random.default_rng(1)
    years = [
        pd.DataFrame({"id": np.arange(3000), "t": year, "x": random.integers(0, 99, 3000) / 4})
        for year in (2001, 2002, 2003)
    ]
    for frame in years[:2]:
        frame["g"] = random.choice(["a", "b", "c"], 3000)
    years[0].to_csv(tmp_path / "a.csv.gz", index=False)
    years[1][["g", "x", "t", "id"]].to_stata(tmp_path / "b.dta", write_index=False)
    years[2].to_csv(tmp_path / "c.csv", index=False, sep=";", decimal=",")
    pd.concat(years).to_csv(tmp_path / "all.csv", index=False)
    joined, notes = imported("a.csv.gz", "b.dta", "c.csv", folder=tmp_path, ranks=ranks)
    assert joined.equals(imported("all.csv", folder=tmp_path)[0])
    assert "1 column is not in all 3 files" in notes and "'g' in 2" in notes
    years[1][4:5].to_csv(tmp_path / "again.csv", index=False)
    message = refusal("a.csv.gz", "b.dta", "again.csv", folder=tmp_path, ranks=ranks)
    assert "b.dta, row 5, and again.csv, line 2, repeat id 4 in t 2002" in message


def test_each_file_has_its_own_period_and_labels(tmp_path):
    for name, ids in (("a.dta", ["Ulm", "Bonn"]), ("b.dta", ["Ulm", "Zell"])):
        pd.DataFrame({"id": pd.Categorical(ids), "x": [1.0, 2]}).to_stata(tmp_path / name, write_index=False)
    files = ("a.dta", "b.dta", "--file-periods", "2020Q4,2021Q1")
    assert "add --labels id" in refusal(*files, folder=tmp_path)
    frame, _ = imported(*files, "--labels", "id", folder=tmp_path)
    expected = [["Bonn", "2020Q4", 2], ["Ulm", "2020Q4", 1], ["Ulm", "2021Q1", 1], ["Zell", "2021Q1", 2]]
    assert frame.to_numpy().tolist() == expected
    assert "lists 1 for 2 files" in refusal("a.dta", "b.dta", "--file-periods", "1", folder=tmp_path)


def test_a_wide_table_gives_the_same_fit(small_panel, tmp_path):
    wide = pd.read_csv(small_panel / "panel.csv").pivot(index="unit", columns="time")
    wide.columns = [{"y": f"{year}", "x1": f"x1{year}", "x2": f"{year}_x2"}[name] for name, year in wide]
    wide.to_csv(tmp_path / "wide.csv")
    model = ("y ~ x1 + x2", "--unit", "unit", "--time", "time", "--lag", small_panel / "rook.gal")
    result = fit(tmp_path / "wide.csv", *model, "--wide", "y,x1,x2")
    assert_same_fit(fit(small_panel / "panel.csv", *model), result, tolerance=1e-6)


def test_wide_names(tmp_path):
    (tmp_path / "d.csv").write_text("id,area,gdp_2020q4,gdp_2021q1,gdppc2020,pop.2021q1\na,7,1,2,0,low\n")
    frame, _ = imported("d.csv", "--wide", "gdp,pop", folder=tmp_path)
    expected = {
        "t": ["2020q4", "2021q1"],
        "area": [7, 7],
        "gdp": [1, 2],
        "pop": ["", "low"],
        "gdppc2020": [0, 0],
    }
    for name, values in expected.items():
        assert_column(frame, name, values)
    for header, message in [
        ("id,y1,y2", "no columns such as 'x2001'"),
        ("id,x2001,x12001", "'x12001' does not"),
        ("id,x1,x_1", "are both x in one period"),
        ("id,x1,x", "has a column 'x' besides"),
        ("id,x1,t", "already has a column 't'"),
    ]:
        (tmp_path / "d.csv").write_text(f"{header}\n1,2,3\n")
        assert message in refusal("d.csv", "--wide", "x", folder=tmp_path)


def test_a_cross_section_needs_no_time(small_panel, tmp_path):
    pd.read_csv(small_panel / "panel.csv").query("time == 2002").to_csv(tmp_path / "d.csv", index=False)
    options = ("--unit", "unit", "--lag", small_panel / "rook.gal")
    expected = fit(tmp_path / "d.csv", "y ~ x1 + x2 | time", "--time", "time", *options)
    imported("d.csv", folder=tmp_path, index=options[:2])
    for path in (tmp_path / "d.csv", tmp_path / "imported.h5"):
        assert_same_fit(expected, fit(path, "y ~ x1 + x2", *options))
    assert "give --time COL" in refusal(small_panel / "panel.csv", folder=tmp_path, index=options[:2])


def test_an_imported_row_is_named_by_unit_and_period(tmp_path):
    (tmp_path / "d.csv").write_text("id,t,y,x\nb,2011,1,1\na,2011,2,3\nb,2010,0,4\na,2010,4,\n")
    imported("d.csv", folder=tmp_path)
    path = tmp_path / "imported.h5"
    assert "id b in 2010: log(y)" in run("fit", path, "log(y) ~ x", status=2, ranks=2).stderr
    assert (
        "id a in 2010: x is missing"
        in run("fit", path, "y ~ x", *INDEX, "--missing", "error", status=2).stderr
    )
