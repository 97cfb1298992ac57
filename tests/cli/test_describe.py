"""gusp describe, against counts and eigenvalues taken from the same panel with numpy."""

import re

import h5py
import numpy as np
import pytest

from support import assert_refused, lattice, make_panel, run, weight_matrix, write_csv, write_gal

LINKS = lattice(5, 5, queen=True)
PANEL = make_panel(LINKS, periods=4, absent=0.45)
TABLE = ("panel.csv", "--unit", "unit", "--time", "time")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("describe")
    rows = np.arange(len(PANEL["y"]))
    extra = {"z": np.where(rows < 3, "NA", rows.astype(str)), "kind": np.where(rows % 2, "odd", "even")}
    write_csv(folder / "panel.csv", PANEL | extra)
    write_gal(folder / "w.gal", LINKS)
    return folder


@pytest.fixture(scope="module")
def text(folder):
    return run("describe", *TABLE, "--lag", "w.gal", cwd=folder).stdout


def by_period(text, heading):
    section = next(part for part in text.split("\n\n") if heading in part)
    return [
        [float(cell) for cell in line.split()[1:]] for line in section.splitlines() if line.startswith("200")
    ]


def test_presence(text):
    present = [set(PANEL["unit"][PANEL["time"] == time]) for time in np.unique(PANEL["time"])]
    expected = [[len(present[0])]]
    for t, now in enumerate(present[1:]):
        new = now - set().union(*present[: t + 1])
        expected.append([len(now), len(now - present[t]), len(new), len(present[t] - now)])
    assert by_period(text, "Entries") == expected
    spells = [PANEL["time"][PANEL["unit"] == unit] for unit in np.unique(PANEL["unit"])]
    always, once, twice = (sum(len(times) == count for times in spells) for count in (4, 1, 2))
    gaps = sum(any(np.diff(times) > 1) for times in spells)
    assert f"{always} in every period, {once} once, {twice} twice; {gaps} leave and return" in text


def test_neighbours_and_admissible_range(text):
    matrix = weight_matrix(LINKS, PANEL["unit"], PANEL["time"])
    degrees = [(matrix[PANEL["time"] == time] > 0).sum(axis=1) for time in np.unique(PANEL["time"])]
    expected = [[each.sum(), each.mean(), each.max(), (each == 0).sum()] for each in degrees]
    np.testing.assert_allclose(by_period(text, "Islands"), expected, atol=0.005)
    eigenvalues = np.linalg.eigvals(matrix).real
    bounds = [float(bound) for bound in re.search(r"SAR: \((.*), (.*)\)", text).groups()]
    np.testing.assert_allclose(bounds, [1 / eigenvalues.min(), 1 / eigenvalues.max()], atol=0.0005)


def test_columns_and_memory(text):
    assert re.search(rf"^z +numbers, 3 to {len(PANEL['y']) - 1} +3$", text, re.M)
    assert re.search(r"^kind +text, 2 levels +0$", text, re.M)
    assert re.search(r"^4( +\d+ MB){4}$", text, re.M)


@pytest.mark.parametrize("ranks", [3, 7])
def test_any_rank_count(folder, text, ranks):
    assert run("describe", *TABLE, "--lag", "w.gal", cwd=folder, ranks=ranks).stdout == text


def test_a_formula_and_periods_select_the_sample(folder):
    rows = (PANEL["time"] <= 2002).sum()
    assert f"Observations:  {rows} " in run("describe", *TABLE, "--periods", "2001:2002", cwd=folder).stdout
    process = run("describe", *TABLE, "y ~ z", "--periods", "2001:2002", cwd=folder)
    assert f"Observations:  {rows - 3} " in process.stdout
    assert "dropped 3 rows" in process.stderr


def test_an_imported_file_shows_its_weights_and_is_validated(folder, text, tmp_path):
    out = tmp_path / "panel.h5"
    run("import", *TABLE, "--weights", "near=w.gal", "--out", out, cwd=folder)
    process = run("describe", out, "--weight-values", "inverse")
    assert by_period(process.stdout, "Weights near") == by_period(text, "Islands")
    assert "apply only when a weights file is read, so not to near" in process.stderr
    with h5py.File(out, "r+") as file:
        file["weights/near/neighbours"][5] = 999
    assert_refused(run("describe", out, ranks=2, status=2), "near")
