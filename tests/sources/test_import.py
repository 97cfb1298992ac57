"""gusp import, and panels that others wrote in the schema."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from support import GUSP, ROOT, assert_refused, assert_same_fit, fit, lattice, parameters, run
from support.program import ENVIRONMENT

INDEX = ("--unit", "unit", "--time", "time")
EXAMPLE_MODEL = ("y ~ x + i(sector)", "--lag", "ring")


def read_table(file):
    """The rows of a schema file, by the rules of data-schema/panel.md."""
    columns = {name: file[f"{name}_labels"].asstr()[:][file[name][:]] for name in ("unit", "period")}
    for name, column in file["columns"].items():
        is_group = isinstance(column, h5py.Group)
        columns[name] = (
            np.append(column["labels"].asstr()[:], "")[column["codes"][:]] if is_group else column[:]
        )
    return pd.DataFrame(columns)


def read_links(file, name):
    """{(from, to, period): value}; the period is 0 for one matrix."""
    group, labels = file["weights"][name], file["unit_labels"].asstr()[:]
    values = group["values"][:] if "values" in group else np.ones(len(group["neighbours"]))
    matrix = sparse.csr_matrix((values, group["neighbours"][:], group["offsets"][:]))
    assert matrix.has_canonical_format
    return {
        (labels[i % len(labels)], labels[j], i // len(labels)): value
        for (i, j), value in matrix.todok().items()
    }


@pytest.mark.parametrize("ranks", [1, 3])
def test_import_keeps_every_value_and_orders_for_locality(ranks, tmp_path):
    random = np.random.default_rng(1)
    side, rook = 50, lattice(50, 50)
    name = dict(zip(rook, (f"{i:05}" for i in random.permutation(len(rook))), strict=True))
    frame = pd.DataFrame(
        [(unit, time) for unit in name.values() for time in ("8", "9", "10", "11")], columns=["unit", "time"]
    )
    frame = frame.sample(frac=0.9, random_state=1)
    frame["a%2Fb"] = np.where(random.random(len(frame)) < 0.1, np.nan, random.normal(size=len(frame)))
    frame["kind"] = random.choice(["", "007", "7", "x, y"], len(frame))
    frame.rename(columns={"a%2Fb": "a/b"}).to_csv(tmp_path / "panel.csv", index=False)
    fixed = {(name[i], name[j], 0): 1.0 for i in rook for j in rook[i]}
    varying = {(i, j, int(random.integers(4))): random.random() for i, j, _ in fixed}
    (tmp_path / "fixed.csv").write_text("from,to\n" + "".join(f"{i},{j}\n" for i, j, _ in fixed))
    (tmp_path / "varying.csv").write_text(
        "from,to,weight,time\n"
        + "".join(f"{i},{j},{value},{8 + t}\n" for (i, j, t), value in varying.items())
    )
    run(
        "import",
        "panel.csv",
        *INDEX,
        "--weights",
        "fixed=fixed.csv",
        "--out",
        "first.h5",
        ranks=ranks,
        cwd=tmp_path,
    )
    run(
        "import",
        "first.h5",
        "--weights",
        "varying=varying.csv",
        "--out",
        "second.h5",
        ranks=ranks,
        cwd=tmp_path,
    )
    assert len(list(tmp_path.iterdir())) == 5

    with h5py.File(tmp_path / "second.h5") as file:
        stored = read_table(file).rename(columns={"period": "time"})
        pd.testing.assert_frame_equal(
            *(table.set_index(["unit", "time"]).sort_index() for table in (stored, frame)), check_exact=True
        )
        assert file["period_labels"].asstr()[:].tolist() == ["8", "9", "10", "11"]
        assert (np.diff(file["period"][:] * len(rook) + file["unit"][:]) > 0).all()
        assert read_links(file, "fixed") == fixed
        assert read_links(file, "varying") == varying
        assert "values" not in file["weights/fixed"]
        rows = np.repeat(np.arange(len(rook)), np.diff(file["weights/fixed/offsets"]))
        assert abs(rows - file["weights/fixed/neighbours"]).max() <= 2 * side


def test_imported_panel_fits_as_its_table_does(small_panel, tmp_path):
    frame = pd.read_csv(small_panel / "panel.csv")
    frame["origin"], frame["destination"] = np.divmod(frame.pop("unit") - 101, 6)
    frame.to_csv(tmp_path / "flows.csv", index=False)
    pairs = [f"{i // 6}_{i % 6}" for i in range(36)]
    links = "".join(f"{pairs[i - 101]},{pairs[j - 101]}\n" for i, row in lattice(6, 6).items() for j in row)
    (tmp_path / "w.csv").write_text("from,to\n" + links)
    index, formula = (
        ("--unit", "origin,destination", "--time", "time"),
        "y ~ x1 + time:x2 | origin^time + destination",
    )
    run("import", "flows.csv", *index, "--weights", "w=w.csv", "--out", "flows.h5", cwd=tmp_path)
    assert_same_fit(
        fit("flows.csv", formula, *index, "--lag", "w.csv", cwd=tmp_path),
        fit("flows.h5", formula, "--lag", "w", ranks=3, cwd=tmp_path),
    )


def test_stray_text_is_noted_at_import_and_refused_at_the_fit(small_panel, tmp_path):
    frame = pd.read_csv(small_panel / "panel.csv").astype({"x2": object})
    frame.loc[4, "x2"] = "n.a."
    frame.to_csv(tmp_path / "panel.csv", index=False)
    process = run("import", "panel.csv", *INDEX, "--out", "panel.h5", cwd=tmp_path, ranks=2)
    assert "line 6: column 'x2' holds 'n.a.'" in process.stderr
    assert_refused(run("fit", "panel.h5", "y ~ x2", status=2, cwd=tmp_path), "column 'x2' holds 'n.a.'")


@pytest.mark.parametrize(
    ("arguments", "ranks", "message"),
    [
        (["panel.csv", "--out", "link.h5"], 1, "would replace the input panel.csv"),
        (
            ["panel.csv", "--weights", "w=rook.gal", "--out", "./rook.gal"],
            1,
            "would replace the input rook.gal",
        ),
        (["panel.csv", "--out", "nowhere/out.h5"], 1, "create its folder first"),
        (["panel.csv", "--weights", "rook.gal", "--out", "out.h5"], 1, "needs a name and a source"),
        (["absent.csv", "--out", "out.h5"], 3, "cannot read absent.csv"),
        (["twice.csv", "--out", "out.h5"], 3, "lines 2 and 4 repeat unit a in time 1"),
    ],
)
def test_a_refused_import_changes_no_file(small_panel, arguments, ranks, message, tmp_path):
    shutil.copytree(small_panel, tmp_path, dirs_exist_ok=True)
    (tmp_path / "link.h5").symlink_to("panel.csv")
    (tmp_path / "twice.csv").write_text("unit,time\na,1\nb,1\na,1\n")
    (tmp_path / "out.h5").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert_refused(run("import", *arguments, *INDEX, ranks=ranks, status=2, cwd=tmp_path), message)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_no_room_for_the_output_keeps_the_earlier_one(tmp_path):
    """A limit on the size of files stands in for a full disk."""
    rows = "".join(f"{i},1,{'x' * 60000 if i == 0 else i}a\n" for i in range(500))
    (tmp_path / "panel.csv").write_text("unit,time,wide\n" + rows)
    (tmp_path / "out.h5").write_text("earlier")
    command = ["prlimit", "--fsize=20000000", GUSP, "import", "panel.csv", *INDEX, "--out", "out.h5"]
    process = subprocess.run(
        command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, timeout=120, check=False
    )
    assert (process.returncode, process.stderr.count("\n")) == (1, 1), process.stderr
    assert "cannot write out.h5" in process.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.h5", "panel.csv"]
    assert (tmp_path / "out.h5").read_text() == "earlier"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "panel.h5"
    subprocess.run([sys.executable, ROOT / "data-schema" / "panel_example.py", path], check=True)
    return path


def assert_near_the_truth(result):
    for name, truth in (("lambda", 0.4), ("x", 1)):
        assert abs(parameters(result)[name]["estimate"] - truth) < 3 * parameters(result)[name]["std_error"]


def test_the_r_example_fits(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(hdf5r)"], check=False).returncode
    ):
        pytest.skip("no R with hdf5r")
    subprocess.run(["Rscript", ROOT / "data-schema" / "panel_example.R", tmp_path / "panel.h5"], check=True)
    assert_near_the_truth(fit(tmp_path / "panel.h5", *EXAMPLE_MODEL))


def changed(example, path, changes):
    """A copy in which each dataset, or @attribute, is a function of what it was; None removes it."""
    shutil.copy(example, path)
    with h5py.File(path, "r+") as file:
        for key, change in changes.items():
            place, name = (file.attrs, key[1:]) if key[0] == "@" else (file, key)
            old = place.pop(name, None)
            if change:
                place[name] = change(old[:] if isinstance(old, h5py.Dataset) else old)
    return path


def test_the_python_example_fits_however_it_is_stored(example, tmp_path):
    order = np.random.default_rng(1).permutation(200)
    untidy = np.array([[(i + 1) % 40, i, (i - 1) % 40, (i + 7) % 40] for i in range(40)] * 5)
    changes = {
        "@format": lambda _: np.array([b"gusp-panel"]),
        "@version": lambda _: [1.0],
        "unit": lambda old: old[order].astype("u1"),
        "period": lambda old: old[order].astype(float),
        "unit_labels": lambda old: old.astype("S12"),
        "columns/y": lambda old: old[order, None],
        "columns/x": lambda old: old[order].astype(">f8"),
        "columns/sector": lambda old: old["labels"][:][old["codes"][:][order]],
        "weights/ring/offsets": lambda _: np.arange(0, 801, 4, dtype="i2"),
        "weights/ring/neighbours": lambda _: untidy.ravel(),
        "weights/ring/values": lambda _: np.tile([2, 9, 2, 0], 200),
    }
    expected = fit(example, *EXAMPLE_MODEL)
    assert_near_the_truth(expected)
    assert_same_fit(expected, fit(changed(example, tmp_path / "other.h5", changes), *EXAMPLE_MODEL, ranks=3))


def with_entry(place, value):
    return lambda old: np.concatenate([old[:place], [value], old[place + 1 :]])


@pytest.mark.parametrize(
    ("key", "change", "ranks", "message"),
    [
        ("@version", lambda _: 2, 1, "has version 2 of the panel format"),
        ("@units", lambda _: 41, 1, "unit_labels has 40 entries but must have 41"),
        ("period", None, 1, "cannot read period"),
        ("unit", with_entry(199, 40), 3, "row 200: unit holds 40, outside 0 to 39"),
        ("unit", with_entry(5, 2**32), 1, "unit holds a value that is too large or not whole"),
        ("period", with_entry(5, 0.5), 1, "period holds a value that is too large or not whole"),
        ("period", with_entry(5, np.nan), 1, "period holds"),
        ("period_labels", lambda old: old[::-1], 1, "number the periods in time order"),
        ("period_labels", with_entry(1, 2001), 1, "is empty or repeated"),
        ("columns/x", lambda old: old[1:], 1, "columns/x has 199 entries but must have 200"),
        ("columns/x", lambda old: old.reshape(5, 40), 1, "columns/x has several dimensions"),
        ("columns/sector/codes", lambda old: old + 1, 1, "outside -1 to 1"),
        ("weights/ring/offsets", lambda old: old[1:], 1, "must have 41 (units + 1)"),
        ("weights/ring/offsets", lambda old: old + 1, 1, "must ascend from 0 to 80"),
        ("weights/ring/offsets", with_entry(30, 3), 3, "must ascend from 0 to 80"),
        ("weights/ring/neighbours", lambda old: old + 1, 3, "holds 40, but units are numbered from 0 to 39"),
        ("weights/ring/values", lambda _: np.ones(79), 1, "values has 79 entries but must have 80"),
        (
            "weights/ring/values",
            lambda _: np.full(80, np.nan),
            1,
            "values is not finite in the row of unit 0",
        ),
    ],
)
def test_a_faulty_schema_file_is_refused(example, key, change, ranks, message, tmp_path):
    path = changed(example, tmp_path / "faulty.h5", {key: change})
    assert_refused(run("import", path, "--out", tmp_path / "out.h5", status=2, ranks=ranks), message)
    assert [entry.name for entry in tmp_path.iterdir()] == ["faulty.h5"]
