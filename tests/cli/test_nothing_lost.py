"""No command's output destroys a file of another kind, and the outputs of one fit stay a set."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from support import lattice, make_panel, run

INDEX = ["--unit", "unit", "--time", "time"]
FIT = ["fit", "panel.csv", "y ~ x1 | time", *INDEX, "--lag", "queen.gal"]
ALL = ["--out=r.json", "--out=r.h5", "--out=r.csv"]
STUDY = ["montecarlo", "--units", 25, "--lag", "rook=0.3", "--out", "study", "--replications"]
COMMANDS = {
    "result.json": FIT,
    "result.h5": FIT,
    "rows.csv": FIT,
    "imported.h5": ["import", "panel.csv", *INDEX],
    "simulated.h5": ["simulate", "--units", 25],
    "page.html": ["report", "result.json"],
    "summary.json": ["summarize", "study"],
    **{f"table.{ending}": ["table", "result.json"] for ending in ("txt", "md", "tex", "csv")},
}


@pytest.fixture(scope="module")
def outputs(small_panel, tmp_path_factory):
    folder = shutil.copytree(small_panel, tmp_path_factory.mktemp("outputs") / "made")
    run(*STUDY, 4, cwd=folder)
    for name, command in COMMANDS.items():
        run(*command, "--out", name, cwd=folder)
    return folder


@pytest.fixture
def folder(outputs, tmp_path):
    return shutil.copytree(outputs, tmp_path / "copy")


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern) if path.is_file()}


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("result.json", "summary.json"),
        ("result.h5", "imported.h5"),
        ("rows.csv", "panel.csv"),
        ("imported.h5", "result.h5"),
        ("simulated.h5", "imported.h5"),
        ("page.html", "panel.csv"),
        ("summary.json", "result.json"),
        ("table.csv", "rows.csv"),
    ],
)
def test_another_kind_is_kept_and_the_same_kind_replaced(folder, name, other):
    shutil.copy(folder / other, folder / name)
    assert f"is kept as {name}.bak" in run(*COMMANDS[name], "--out", name, cwd=folder).stderr
    assert ".bak" not in run(*COMMANDS[name], "--out", name, cwd=folder).stderr
    assert contents(folder, "*.bak") == {f"{name}.bak": (folder / other).read_bytes()}


@pytest.mark.parametrize("name", ["table.txt", "table.md", "table.tex", "table.csv"])
def test_a_table_is_replaced_unless_text_was_added(folder, name):
    table = (folder / name).read_text()
    for text, kept in [(table, 0), (table + "My remarks\n", 1), ("My remarks\n" + table, 2)]:
        (folder / name).write_text(text)
        run(*COMMANDS[name], "--out", name, cwd=folder)
        assert len(contents(folder, "*.bak")) == kept


def test_rows_joined_to_other_columns_are_data(folder):
    pd.read_csv(folder / "rows.csv").assign(wage=1).to_csv(folder / "rows.csv", index=False)
    run(*FIT, "--out", "rows.csv", cwd=folder, ranks=2)
    assert "wage" in pd.read_csv(folder / "rows.csv.bak")


def test_a_fit_without_a_root_keeps_the_earlier_set(folder):
    run(*FIT, *ALL, cwd=folder)
    earlier = {f"{name}.bak": kept for name, kept in contents(folder, "r.*").items()}
    data = pd.DataFrame(make_panel(lattice(6, 6), absent=0))
    data["y"] += 100 * np.cos(np.pi * ((data.unit - 101) // 6 + 0.5) / 6)  # so smooth that lambda passes 1
    data.to_csv(folder / "panel.csv", index=False)
    for _ in range(2):
        run(*FIT, *ALL, cwd=folder, status=3)
        assert contents(folder, "*.bak") == earlier
        assert not json.loads((folder / "r.json").read_text())["converged"]
        assert not (folder / "r.csv").exists()


def test_a_full_disk_under_one_output_leaves_all_as_they_were(folder):
    (folder / "full.csv").symlink_to("/dev/full")
    before = contents(folder)
    files = [f"--out={name}" for name in ("result.json", "imported.h5", "new.json", "full.csv")]
    process = run(*FIT, *files, ranks=2, status=1, cwd=folder)
    assert process.stderr.count("gusp: error") == process.stdout.count("Coefficients") == 1
    assert contents(folder) == before


def test_a_study_that_shrinks_says_so(folder):
    assert "3 replications beyond the 1" in run(*STUDY, 1, cwd=folder).stderr
    assert "holds 4 replications, of which 1 are used" in run("summarize", "study", cwd=folder).stderr
    assert "0 replications run" in run(*STUDY, 4, cwd=folder).stdout
    assert not run("summarize", "study", cwd=folder).stderr
    assert not contents(folder / "study", "*.bak")


def test_a_shard_with_a_damaged_header_is_kept(folder):
    shard = folder / "study" / "shard-0-of-1.jsonl"
    damaged = shard.read_bytes().replace(b"--units", b"--unity", 1)
    shard.write_bytes(damaged)
    run(*STUDY, 1, cwd=folder)
    assert contents(folder / "study", "*.bak") == {f"{shard.name}.bak": damaged}
