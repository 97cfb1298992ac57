"""One matrix in every layout, each written by the program that people use for it."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from links import INDEX, describe, links_of

from support import assert_refused, assert_same_fit, fit, knn, make_panel, run, write_csv

LINKS = knn(30, 3)  # not symmetric, so a transposed reading shows
IDS = list(LINKS)
MATRIX = np.array([[(1 + other % 4) / 8 * (other in LINKS[unit]) for other in IDS] for unit in IDS])
EXPECTED = {(str(IDS[i]), str(IDS[j])): MATRIX[i, j] for i, j in np.argwhere(MATRIX)}
EDGES = pd.DataFrame(
    [(int(i), int(j), w) for (i, j), w in EXPECTED.items()], columns=["from", "to", "weight"]
)
FRAME = pd.DataFrame(MATRIX, IDS, IDS)
STATA = pd.DataFrame(MATRIX, columns=[f"m{i + 1}" for i in range(len(IDS))])
SHUFFLED = FRAME.sample(frac=1, random_state=1).sample(frac=1, random_state=2, axis=1)


def write_vectors(path, table):
    with h5py.File(path, "w") as file:
        file.update({name: column.to_numpy() for name, column in table.items()})


def stata(table):
    return lambda path: table.to_stata(path, write_index=False, version=118)


def matlab(matrix, **options):
    more = {"s": "text"} if "format" in options else {"s": {"a": np.array(["x", [], 1.5], object), "b": {}}}
    return lambda path: scipy.io.savemat(
        path, {"n": 30, "W": matrix, "x": np.ones((30, 2)), **more}, **options
    )


WRITERS = {
    "numpy.txt": lambda path: np.savetxt(path, MATRIX),
    "numpy.csv.gz": lambda path: np.savetxt(path, MATRIX, delimiter=",", header="made by a script"),
    "tabs.txt": lambda path: np.savetxt(path, MATRIX, delimiter="\t", newline="\t\r\n"),
    "default_names.csv": pd.DataFrame(MATRIX).to_csv,
    "header_only.csv": lambda path: FRAME.to_csv(path, index=False),
    "rows_only.csv": lambda path: FRAME.to_csv(path, header=False),
    "german.csv": lambda path: SHUFFLED.to_csv(path, sep=";", decimal=","),
    "bare.dta": stata(STATA.astype("float32")),
    "names_dropped.dta": stata(STATA.set_axis([f"var{i + 2}" for i in range(len(IDS))], axis=1)),
    "with_names.xlsx": SHUFFLED.assign(name=[f"place {i}" for i in IDS]).to_excel,
    "id_last.dta": stata(STATA.assign(code=IDS)),
    "reshaped.dta": stata(SHUFFLED.add_prefix("w").rename_axis("unit").reset_index()),
    "edges.dta": stata(EDGES.assign(remark="checked", km=7)),
    "encoded.dta": stata(
        EDGES.astype({"from": str, "to": str}).astype({"from": "category", "to": "category"})
    ),
    "labelled.xlsx": lambda path: SHUFFLED.to_excel(path, startrow=2, startcol=1),
    "bare.xlsx": lambda path: FRAME.to_excel(path, header=False, index=False),
    "edges.xlsx": lambda path: EDGES.to_excel(path, index=False),
    "edges.h5": lambda path: write_vectors(path, EDGES),
    "full.mat": matlab(MATRIX),
    "packed.mat": matlab(MATRIX.astype("float32"), do_compression=True),
    "sparse.mat": matlab(scipy.sparse.csc_matrix(MATRIX), do_compression=True),
    "version4.mat": matlab(MATRIX, format="4"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    for name, write in WRITERS.items():
        write(folder / name)
    return folder


@pytest.mark.parametrize("ranks", [1, 3])
def test_every_layout_gives_the_same_links(folder, ranks):
    found = links_of(folder, IDS[::-1], *WRITERS, options=("--weight-ids", "sorted"), ranks=ranks)
    assert [name for name, links in zip(WRITERS, found, strict=True) if links != EXPECTED] == []


def test_layouts_give_the_same_estimates(folder):
    write_csv(folder / "panel.csv", make_panel(LINKS, absent=0, lag=[(LINKS, 0.4)]))
    model = ("panel.csv", "y ~ x1 + x2", *INDEX, "--weight-ids", "listed", "--lag")
    first, *others = (fit(*model, name, cwd=folder) for name in ("german.csv", "bare.dta", "sparse.mat"))
    for other in others:
        assert_same_fit(first, other, tolerance=1e-9)


def test_the_listed_order_of_an_imported_file_is_refused(folder):
    links_of(folder, IDS, "german.csv")
    process = run(
        "describe", "units.h5", "--lag", "numpy.txt", "--weight-ids", "listed", cwd=folder, status=2
    )
    assert_refused(process, "lost the order", "--weight-ids FILE")


def test_the_sheet_of_weights_is_found_or_named(tmp_path):
    sheets = {"notes": pd.DataFrame({"Sources": ["a", "b"]}), "panel": pd.DataFrame({"unit": IDS, "time": 1})}
    for name, more in {"one.xlsx": {"W": FRAME}, "two.xlsx": {"W 1": FRAME.T, "W 2": FRAME}}.items():
        with pd.ExcelWriter(tmp_path / name) as book:
            for sheet, table in (sheets | more).items():
                table.to_excel(book, sheet_name=sheet, index=sheet in more)
    assert links_of(tmp_path, IDS, "one.xlsx", "file(two.xlsx,sheet=W 2)") == [EXPECTED] * 2
    assert_refused(describe(tmp_path, IDS, "two.xlsx", status=2), "W 1", "sheet=NAME")


def test_logical_matlab_matrices(tmp_path):
    matlab(MATRIX > 0)(tmp_path / "full.mat")
    matlab(scipy.sparse.csc_matrix(MATRIX > 0))(tmp_path / "sparse.mat")
    found = links_of(tmp_path, IDS, "file(full.mat,ids=sorted)", "file(sparse.mat,variable=W,ids=sorted)")
    assert found == [dict.fromkeys(EXPECTED, 1)] * 2


@pytest.mark.parametrize("name", ["full.mat", "sparse.mat", "version4.mat", "bare.dta"])
def test_a_file_cut_short_is_refused(folder, tmp_path, name):
    whole = (folder / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 3 // 4])
    assert_refused(describe(tmp_path, range(1, 31), name, status=2), name, "again")


def test_a_changed_byte_in_a_compressed_matlab_matrix_is_refused(tmp_path):
    values = np.random.default_rng(1).integers(0, 256, (30, 30), np.uint8)  # stored as they are
    scipy.io.savemat(tmp_path / "w.mat", {"W": values}, do_compression=True)
    damaged = bytearray((tmp_path / "w.mat").read_bytes())
    damaged[-100] ^= 1
    (tmp_path / "w.mat").write_bytes(damaged)
    assert_refused(describe(tmp_path, range(1, 31), "w.mat", status=2), "damaged")


def test_a_binary_numpy_matrix_is_refused_with_the_mend(tmp_path):
    np.save(tmp_path / "w.npy", MATRIX)
    assert_refused(describe(tmp_path, IDS, "w.npy", status=2), "savetxt")


def test_codes_and_labels_that_are_both_ids_need_a_choice(tmp_path):
    table = pd.DataFrame({"source": [1, 2], "target": [2, 3]})
    labels = {1: "1", 2: "10", 3: "2"}
    table.to_stata(tmp_path / "w.dta", write_index=False, value_labels=dict.fromkeys(table, labels))
    assert_refused(describe(tmp_path, [1, 2, 3, 10], "w.dta", status=2), "labels=yes")
    found = links_of(tmp_path, [1, 2, 3, 10], "file(w.dta,labels=yes)", "file(w.dta,labels=no)")
    assert [set(links) for links in found] == [{("1", "10"), ("10", "2")}, {("1", "2"), ("2", "3")}]


def test_dates_in_a_stata_edge_list_meet_those_of_the_data(tmp_path):
    days = ["2020-01-15", "2020-02-15"]
    write_csv(tmp_path / "panel.csv", {"unit": [1, 2, 1, 2], "time": np.repeat(days, 2)})
    table = pd.DataFrame({"source": [1, 2], "target": [2, 1], "date": pd.to_datetime(days)})
    table.to_stata(tmp_path / "w.dta", write_index=False, convert_dates={"date": "td"})
    assert "no links in" not in run("describe", "panel.csv", *INDEX, "--lag", "w.dta", cwd=tmp_path).stderr


def test_an_id_that_starts_like_a_comment(tmp_path):
    (tmp_path / "d.csv").write_text("id,t,y\n# 3,1,1\n3,1,2\nb,1,4\n")
    (tmp_path / "w.csv").write_text("from,to\nb,3\n# 3,b\n3,# 3\n")
    (tmp_path / "quoted.csv").write_text('from,to\nb,3\n"# 3",b\n3,"# 3"\n"# 4",b\n')
    for name in ("w.csv", "quoted.csv"):
        done = run("describe", "d.csv", "--unit", "id", "--time", "t", "--lag", name, cwd=tmp_path)
        assert "island" not in done.stderr and ("'# 4'" in done.stderr) == (name == "quoted.csv")
