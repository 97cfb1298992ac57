"""Excel workbooks as tables."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from support import assert_same_fit, fit
from support.tables import assert_column, imported, refusal


def write_book(path, sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewrite_sheet(path, rows):
    with zipfile.ZipFile(write_book(path, {"data": [["shared"]]})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = rows
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_the_same_fit_as_from_csv(small_panel, tmp_path):
    frame = pd.read_csv(small_panel / "panel.csv")
    rows = [["Table 1"], [], list(frame), *frame.to_numpy().tolist(), [], ["Source: made up"]]
    path = write_book(tmp_path / "d.xlsx", {"Read me": [["See the next sheet"]], "Panel": rows})
    model = ("y ~ x1 + x2", "--unit", "unit", "--time", "time", "--lag", small_panel / "rook.gal")
    result = fit(path, *model, ranks=2)
    assert_same_fit(fit(small_panel / "panel.csv", *model), result, tolerance=1e-6)
    assert "'Panel' was read" in result["notes"][0] and "header is on row 3" in result["notes"][1]


@pytest.mark.parametrize("epoch", [None, datetime.datetime(1904, 1, 1)])
def test_cells_of_every_kind(epoch, tmp_path):
    rows = [
        [None, "id", "t", "x", "flag", "name"],
        [None, "007", datetime.date(2020, 2, 29), 1.5e-7, True, 'a, "b"\nc', None, "in the margin"],
        [],
        [None, 12, datetime.datetime(2020, 3, 1, 6, 30), "#N/A", False],
        [None, "é<", datetime.date(2021, 1, 1), None, True, "1,5"],
    ]
    frame, _ = imported(write_book(tmp_path / "d.xlsx", {"data": rows}, epoch), folder=tmp_path)
    assert_column(frame, "id", ["007", "12", "é<"])
    assert_column(frame, "t", ["2020-02-29", "2020-03-01 06:30:00", "2021-01-01"])
    assert_column(frame, "x", [1.5e-7, np.nan, np.nan])
    assert_column(frame, "flag", ["TRUE", "FALSE", "TRUE"])
    assert_column(frame, "name", ['a, "b" c', "", "1,5"])


def test_choosing_a_sheet(tmp_path):
    path = write_book(tmp_path / "d.xlsx", {name: [["id", "t"], [name, 1]] for name in ("Old", "New", "1")})
    for sheet, expected in [("new", "New"), ("2", "New"), ("1", "1")]:
        assert_column(imported(path, "--sheet", sheet, folder=tmp_path)[0], "id", [expected])
    assert "its sheets are 'Old', 'New', '1'" in refusal(path, "--sheet", "4", folder=tmp_path)
    (tmp_path / "d.csv").write_text("id,t\n1,1\n")
    assert "not an Excel workbook" in refusal("d.csv", "--sheet", "1", folder=tmp_path)


def test_other_writers_markup(tmp_path):
    def text(content):
        return f'<x:c t="inlineStr"><x:is>{content}</x:is></x:c>'

    header = text("<x:r><x:t>i</x:t></x:r><x:r><x:t>d</x:t></x:r><x:rPh><x:t>no</x:t></x:rPh>") + text(
        "<x:t>t_x000D_</x:t>"
    )
    row = "<x:c><x:v>1.1000000000000001</x:v></x:c><x:c><x:f>1+1</x:f><x:v>2</x:v></x:c>"
    rows = f"<x:row>{header}</x:row><x:row>{row}</x:row>"
    sheet = f'<x:worksheet xmlns:x="x"><x:sheetData>{rows}</x:sheetData></x:worksheet>'
    frame, _ = imported(rewrite_sheet(tmp_path / "d.xlsx", sheet), folder=tmp_path)
    assert frame.to_numpy().tolist() == [["1.1", "2"]]


REFUSED = {
    "over the limit of 200 times": lambda: b"<a>" + b"<b/>" * 17_000_000 + b"</a>",
    "declares a document type": lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
    "beyond Excel's": lambda: '<sheetData><row r="2000000"/></sheetData>',
    "a cell's text is missing": lambda: '<sheetData><row><c t="s"><v>9</v></c></row></sheetData>',
    "limit of 1 MB": lambda: "<a>" + "b" * 2_000_000 + "</a>",
    "no element found": lambda: "<sheetData><row>",
}


@pytest.mark.parametrize("message", REFUSED)
def test_damage_and_limits(message, tmp_path):
    assert message in refusal(rewrite_sheet(tmp_path / "d.xlsx", REFUSED[message]()), folder=tmp_path)


def test_other_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("d.csv", "id,t\n1,1\n")
    assert "not an Excel workbook" in refusal("d.zip", folder=tmp_path)
