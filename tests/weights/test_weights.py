"""Weights through the program: binary and compressed files, real files, and fits from equal requests."""

import gzip
import re

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from support import assert_refused, assert_same_fit, fit, knn, make_panel, run, write_csv, write_gal

INDEX = ("--unit", "unit", "--time", "time")
LINKS = knn(30, 3)  # not symmetric, so a transposed reading shows
IDS = list(LINKS)
MATRIX = np.array([[float(other in LINKS[unit]) for other in IDS] for unit in IDS])


def write_matlab(path, **matrices):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, matrix in matrices.items():
            if scipy.sparse.issparse(matrix):
                group = file.create_group(name)
                group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
                group["data"] = matrix.data
                group["ir"], group["jc"] = matrix.indices.astype("u8"), matrix.indptr.astype("u8")
            else:
                file[name] = matrix.T
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weights")
    panel = make_panel(LINKS, lag=[(LINKS, 0.4)])
    panel["east"], panel["north"] = np.random.default_rng(1).random((30, 2))[panel["unit"] - IDS[0]].T
    write_csv(folder / "panel.csv", panel)
    gal = write_gal(folder / "w.gal", LINKS).read_text()
    (folder / "packed.dat").write_bytes(gzip.compress(gal.replace("\n", "\r\n").encode("utf-16")))
    (folder / "ids.txt").write_text("\n".join(map(str, IDS)))
    scipy.io.mmwrite(folder / "w.mtx", scipy.sparse.coo_matrix(MATRIX))
    write_matlab(folder / "w.mat", W=scipy.sparse.csc_matrix(MATRIX), n=np.array([[30.0]]))
    write_matlab(folder / "two.mat", W=scipy.sparse.csc_matrix(MATRIX.T), full=MATRIX)
    return folder


@pytest.fixture(scope="module")
def from_gal(folder):
    return fit("panel.csv", "y ~ x1 + x2", *INDEX, "--lag", "w.gal", cwd=folder)


@pytest.mark.parametrize(
    ("weights", "ranks"),
    [
        (["packed.dat"], 1),
        (["w.mtx", "--weight-ids", "ids.txt"], 1),
        (["w.mat", "--weight-ids", "ids.txt"], 3),
        (["file(two.mat,variable=full,ids=ids.txt)"], 1),
        (["knn(east,north,k=3)"], 3),
    ],
)
def test_equal_weights_give_equal_fits(folder, from_gal, weights, ranks):
    assert_same_fit(
        from_gal, fit("panel.csv", "y ~ x1 + x2", *INDEX, "--lag", *weights, cwd=folder, ranks=ranks)
    )


@pytest.mark.parametrize(
    ("copy", "ranks"), [("packed.dat", 1), ("knn(east,north,k=3)", 3), ("thirds.csv", 1)]
)
def test_two_requests_for_the_same_weights_are_one_matrix(folder, copy, ranks):
    lines = [f"{unit},{other},0.333333" for unit in IDS for other in LINKS[unit]]
    (folder / "thirds.csv").write_text("\n".join(["from,to,weight", *lines]))
    model = ("panel.csv", "y ~ x1 + x2", *INDEX, "--lag", "w.gal")
    result = fit(*model, "--score-tests", copy, cwd=folder, ranks=ranks)
    assert [test["hypothesis"] for test in result["tests"]] == ["no omitted error term"]
    assert any("are one matrix" in note for note in result["notes"])
    assert_refused(run("fit", *model, "--lag", copy, cwd=folder, status=2), "twice")


def test_equal_weights_keep_their_names_and_unequal_ones_stay_apart(folder):
    model = ("panel.csv", "y ~ x1 + x2", *INDEX, "--lag", "w.gal", "--error")
    result = fit(*model, "packed.dat", cwd=folder)
    assert [weights["name"] for weights in result["weights"]] == ["w.gal", "packed.dat"]
    assert_same_fit(result, fit(*model, "w.gal", cwd=folder), tolerance=1e-9)
    assert "one matrix" not in run("fit", *model, "knn(east,north,k=3,power=0.01)", cwd=folder).stderr


def write_encoded(path, ids):
    """A panel whose unit is laid out as Stata's encode leaves it: codes from 1, in the order of the texts."""
    labels = sorted(map(str, ids))
    table = pd.DataFrame({"unit": range(1, len(ids) + 1), "time": 1})
    table.to_stata(path, write_index=False, value_labels={"unit": dict(enumerate(labels, 1))})


@pytest.mark.parametrize("weights", ["w.gal", "w.mtx"])
def test_value_labels_that_fit_the_weights_too_are_refused(tmp_path, weights):
    write_encoded(tmp_path / "panel.dta", range(1, 31))
    write_gal(tmp_path / "w.gal", {unit: [unit % 30 + 1] for unit in range(1, 31)})
    scipy.io.mmwrite(tmp_path / "w.mtx", scipy.sparse.coo_matrix(MATRIX))
    command = ("describe", "panel.dta", *INDEX, "--lag")
    assert_refused(run(*command, weights, cwd=tmp_path, status=2), "2 has the label '10'", "--labels unit")
    run(*command, f"file({weights},spelling=exact)", cwd=tmp_path)


def test_weights_that_fit_only_the_codes_or_only_the_labels(tmp_path):
    write_encoded(tmp_path / "panel.dta", [1, 2, 4, 5, 6])
    (tmp_path / "codes.csv").write_text("from,to\n1,2\n3,4\n4,5\n")
    (tmp_path / "labels.csv").write_text("from,to\n1,2\n4,5\n5,6\n")
    command = ("describe", "panel.dta", *INDEX, "--lag")
    run(*command, "codes.csv", cwd=tmp_path)
    assert_refused(run(*command, "labels.csv", cwd=tmp_path, status=2), "3 has the label '4'")


def test_negative_weights_are_kept_but_not_row_normalised(folder, tmp_path):
    (tmp_path / "w.csv").write_text("from,to,weight\n101,102,-1\n102,101,-1\n")
    command = ("describe", folder / "panel.csv", *INDEX, "--lag", tmp_path / "w.csv")
    assert_refused(run(*command, status=2), "negative", "--normalize")
    assert "(-1, 1)" in run(*command, "--normalize", "none").stdout


def test_a_choice_of_matlab_matrices_is_refused(folder):
    process = run("describe", "panel.csv", *INDEX, "--lag", "two.mat", cwd=folder, ranks=3, status=2)
    assert_refused(process, "'W' and 'full' are both matrices", "variable=NAME")


@pytest.mark.parametrize(
    ("part", "values", "words"),
    [("ir", [2], "outside the matrix"), ("jc", [0, 1, 0], "does not ascend"), ("jc", None, "does not hold")],
)
def test_a_damaged_matlab_matrix_is_refused(folder, tmp_path, part, values, words):
    write_matlab(tmp_path / "w.mat", W=scipy.sparse.csc_matrix([[0.0, 0], [1, 0]]))
    with h5py.File(tmp_path / "w.mat", "r+") as file:
        del file["W"][part]
        file["W"].create_dataset(part, None if values else (10**12,), "u8", values, chunks=True)
    assert_refused(
        run("describe", folder / "panel.csv", *INDEX, "--lag", tmp_path / "w.mat", status=2), words
    )


@pytest.mark.parametrize("read", ["w.gal", "ids.txt"])
def test_a_checkpoint_never_replaces_a_file_of_weights(folder, read):
    weights = ("--lag", "w.gal", "--error", "file(w.mtx,ids=ids.txt)")
    before = (folder / read).read_bytes()
    assert_refused(
        run("fit", "panel.csv", "y ~ x1", *INDEX, *weights, "--checkpoint", read, cwd=folder, status=2), read
    )
    assert (folder / read).read_bytes() == before


def ids_in(path):
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("%")]
    if path.suffix == ".mtx":
        return range(1, int(lines[0][0]) + 1)
    return sorted({line[0] for line in lines[1 :: 2 if path.suffix == ".gal" else 1] if line})


def test_real_files_have_their_published_counts(shared, tmp_path):
    folder = shared / "data" / "weight-formats"
    table = re.findall(
        r"^\| (\S+) \|[^|]*\| (\d+) \| (\d+) \| (\d+) \|", (folder / "README.md").read_text(), re.M
    )
    assert len(table) == len(list(folder.iterdir())) - 1
    for name, units, links, islands in table:
        ids = ids_in(folder / name)
        data = write_csv(tmp_path / "units.csv", {"unit": ids, "time": [1] * len(ids)})
        process = run("describe", data, *INDEX, "--lag", folder / name)
        total = re.search(r"^All .*", process.stdout, re.M)[0].replace(",", "").split()
        diagonal = int(units) if name.endswith(".kwt") else 0
        assert (len(ids), int(total[1]) + diagonal, total[-1]) == (int(units), int(links), islands), name
        assert "left out" not in process.stderr
        assert (f"removed {units} diagonal entries" in process.stderr) == bool(diagonal)


def stored_links(path, name):
    with h5py.File(path) as file:
        return {part: values[()].tolist() for part, values in file["weights"][name].items()}


def test_lifted_borders_equal_the_files_for_trade_flows(shared, tmp_path):
    folder, out = shared / "data" / "eutrade", tmp_path / "trade.h5"
    requests = []
    for end in ("Origin", "Destination"):
        requests += ["--weights", f"file{end}=eutrade_{end.lower()}.gal"]
        requests += ["--weights", f"lifted{end}=lift(countries.gal,{end})"]
    run(
        "import",
        "eutrade.csv",
        "--unit",
        "Origin,Destination,Product",
        "--time",
        "Year",
        *requests,
        "--out",
        out,
        cwd=folder,
        ranks=2,
    )
    for end, count in (("Origin", 8028), ("Destination", 8052)):
        lifted = stored_links(out, "lifted" + end)
        assert len(lifted["neighbours"]) == count
        assert lifted == stored_links(out, "file" + end)


@pytest.mark.parametrize(
    ("name", "formula", "index", "rows", "notes"),
    [
        ("cigar", "logc ~ logp + logy", "state year", 1380, []),
        (
            "countymurders",
            "murdrate ~ arrests + rpcpersinc",
            "countyid year",
            36438,
            ["arrests: 500", "island"],
        ),
        ("insurance", "lppcd ~ lrgdp + South", "code year", 515, ["South"]),
        ("ncovr", "HR ~ RD + PS", "FIPSNO year", 12340, []),
        ("produc", "lgsp ~ lpcap + unemp", "state year", 816, []),
        ("pwt", "lgdp ~ lk + lemp", "isocode year", 9419, ["1811 islands"]),
    ],
)
def test_real_panels_fit_and_say_what_was_dropped(shared, name, formula, index, rows, notes):
    unit, time = index.split()
    arguments = (f"{name}.csv", formula, "--unit", unit, "--time", time, "--lag", f"{name}.gal")
    result = fit(*arguments, cwd=shared / "data" / name)
    assert result["converged"]
    assert result["observations"] == rows
    assert len([note for note in result["notes"] if "autocorrelation" not in note]) == len(notes)
    assert all(any(words in note for note in result["notes"]) for words in notes)
