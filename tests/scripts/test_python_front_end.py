"""The Python package in scripts/python gives the program's own results and messages."""

import json
import os
import pickle
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from python_package import INDEX, MARKS, gusp, links_frame, matrix_and_ids
from scipy import sparse

from support import ROOT, assert_same_fit, lattice, run
from support.tools import OFFLINE, call

pytestmark = MARKS


def test_result_has_the_figures_of_the_program(frame, expected, tmp_path):
    queen, ids = matrix_and_ids(lattice(6, 6, queen=True))
    result = gusp.fit(
        "y ~ x1 + x2",
        data=frame.set_index(["unit", "time"]),
        lag=matrix_and_ids(lattice(6, 6)),
        error=SimpleNamespace(sparse=queen, id_order=ids),
        impacts=True,
        test=["x1 = x2", "lambda = 0, rho = 0"],
        ranks=2,
        workdir=tmp_path,
    )
    assert_same_fit(expected, result.raw)
    assert (result.nobs, result.raw["ranks"], result.tests["df"].tolist()) == (len(frame), 2, [1, 2])
    listed = pd.DataFrame(result.raw["parameters"]).set_index("name")
    assert result.params.tolist() == listed["estimate"].tolist()
    assert np.sqrt(np.diag(result.vcov)) == pytest.approx(result.std_errors[result.vcov.index].tolist())
    assert result.tvalues["x1"] == listed["z"]["x1"] and result.pvalues["rho"] == listed["p_value"]["rho"]
    assert result.conf_int().to_numpy() == pytest.approx(listed[["lower", "upper"]].to_numpy())
    assert result.impacts.loc[("x1", "total"), "estimate"] == pytest.approx(
        expected["impacts"][0]["total"]["estimate"]
    )
    assert (result.impacts["lower"] < result.impacts["estimate"]).all()
    assert "lambda" in result.summary()
    assert not list(tmp_path.iterdir())
    result.save(tmp_path / "fit.json")
    assert "x2" in run("table", tmp_path / "fit.json").stdout


def test_odd_names_ids_and_folders_stay_text(frame, expected, tmp_path):
    def label(unit):
        return {101: "007", 102: 'São "Paulo", SP', 103: "# 3"}.get(unit, f"place {unit}")

    rook, ids = matrix_and_ids(lattice(6, 6))
    queen = [
        (label(unit), label(other)) for unit, near in lattice(6, 6, queen=True).items() for other in near
    ]
    frame = frame.assign(
        unit=frame["unit"].map(label), time=pd.to_datetime(frame["time"].astype(str), format="%Y")
    )
    (tmp_path / "a, (b) 'c'").mkdir()
    result = gusp.fit(
        "`$(y); z` ~ x1 + x2",
        frame.rename(columns={"y": "$(y); z"}),
        lag=(rook, [label(unit) for unit in ids]),
        error=pd.DataFrame(queen, columns=["from", "to"]),
        workdir=tmp_path / "a, (b) 'c'",
        **INDEX,
    )
    assert_same_fit(expected, result.raw)


def test_options_and_notes(frame, small_panel):
    frame = frame.assign(treated=(frame["x2"] > 0).astype("boolean"))
    frame.loc[100, "treated"] = pd.NA
    options = {"estimator": "qml", "periods": (2002, 2004), "start": {"lambda": 0.1}, "impacts": False}
    with pytest.warns(gusp.Note) as notes:
        result = gusp.fit("y ~ x1 + treated", frame, lag=small_panel / "rook.gal", **options, **INDEX)
    assert any("treated" in str(note.message) for note in notes)
    assert result.nobs == frame["time"].between(2002, 2004).sum() - 1
    assert result.vcov.isna().all(axis=None) and result.impacts.empty


def test_equal_weights_are_one_matrix(frame):
    weights = {name: matrix_and_ids(lattice(6, 6)) for name in ("lag", "score_tests")}
    result = gusp.fit("y ~ x1", frame, **weights, **INDEX)
    assert result.tests["hypothesis"].tolist() == ["no omitted error term"]
    assert not any("no test" in note for note in result.notes)


def test_failures_are_exceptions(frame):
    with pytest.raises(gusp.InputError, match="wage") as caught:
        gusp.fit("y ~ wage", frame, launcher=["mpirun", "-n", 2], **INDEX)
    assert caught.value.status == 2 and "\n" not in str(caught.value)
    with pytest.raises(ValueError, match="--estimator"):
        gusp.fit("y ~ x1", frame, estimater="m", **INDEX)
    with pytest.raises(gusp.InputError, match="136"):
        gusp.fit("y ~ x1", frame, lag=matrix_and_ids(lattice(5, 7)), **INDEX)
    with pytest.raises(TypeError, match="never by position"):
        gusp.fit("y ~ x1", frame, lag=sparse.eye(36), **INDEX)
    with pytest.raises(gusp.GuspError, match="cannot find the program"):
        gusp.fit("y ~ x1", frame, program="no-such-program", **INDEX)


def test_a_graph_is_read_by_its_links(frame, expected):
    """As libpysal's after read_parquet, this one's sparse matrix is in another order than its ids."""
    rook, ids = matrix_and_ids(lattice(6, 6))
    adjacency = links_frame(lattice(6, 6)).assign(weight=1).set_index(["from", "to"])["weight"]
    graph = SimpleNamespace(sparse=rook, unique_ids=sorted(ids), adjacency=adjacency)
    queen, ids = matrix_and_ids(lattice(6, 6, queen=True))
    square = pd.DataFrame(queen.toarray(), ids, ids)[sorted(ids)]
    assert_same_fit(expected, gusp.fit("y ~ x1 + x2", frame, lag=graph, error=square, **INDEX).raw)


ZONE = "Australia/Sydney"
KINDS = {
    "long integers": (lambda ids: ids + 2**62, lambda years: years.astype("Int16")),
    "unsigned": (
        lambda ids: (ids.astype("uint64") + 2**63).astype("UInt64"),
        lambda years: years.astype("f4"),
    ),
    "floats": (lambda ids: ids * 1e5, lambda years: years.astype(str).radd("0").astype("category")),
    "bytes": (
        lambda ids: ids.map(b"%05d".__mod__),
        lambda years: pd.to_datetime(years.astype(str), format="%Y").dt.tz_localize(ZONE),
    ),
    "categories": (
        lambda ids: ids.astype("category"),
        lambda years: pd.to_datetime(years.astype(str), format="%Y").dt.to_period("W"),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_ids_and_times_keep_their_meaning(frame, expected, kind):
    as_id, as_time = KINDS[kind]
    rook, ids = matrix_and_ids(lattice(6, 6))
    queen = links_frame(lattice(6, 6, queen=True)).merge(frame[["time"]].drop_duplicates(), how="cross")
    queen = pd.DataFrame(
        {"from": as_id(queen["from"]), "to": as_id(queen["to"]), "time": as_time(queen["time"])}
    )
    data = frame.assign(unit=as_id(frame["unit"]), time=as_time(frame["time"]))
    lag = (rook, as_id(pd.Series(ids)))
    result = gusp.fit("y ~ x1 + x2", data, lag=lag, error=queen.set_index(["from", "to"]), **INDEX)
    assert_same_fit(expected, result.raw)
    assert result.rows["response"].equals(frame["y"])
    assert kind != "bytes" or result.raw["presence"][0]["period"] == "2001-01-01"


def test_rows_are_on_the_frames_own_index(frame):
    data = frame.assign(north=frame["unit"] // 6, east=frame["unit"] % 6).sample(frac=1, random_state=1)
    data = data.rename(columns={"x2": "a/b"}).set_index(["north", "east", "time"])
    data.iloc[7, data.columns.get_loc("x1")] = np.nan
    result = pickle.loads(pickle.dumps(gusp.fit("y ~ x1 + `a/b`", data)))
    data = data.dropna()
    dummies = [
        pd.get_dummies(keys).to_numpy(float) for keys in (data["unit"], data.index.get_level_values(2))
    ]
    design = np.column_stack([data[["x1", "a/b"]], *dummies])
    fitted = design @ np.linalg.lstsq(design, data["y"], rcond=None)[0]
    assert result.resid.index.equals(data.index) and len(result.all_rows) == len(data)
    assert result.fittedvalues.to_numpy() == pytest.approx(fitted, abs=1e-6)
    assert result.resid.to_numpy() == pytest.approx(data["y"].to_numpy() - fitted, abs=1e-6)
    slopes = data[["x1", "a/b"]].to_numpy() @ result.params.to_numpy()[:2]
    assert result.effects.sum(axis=1).to_numpy() == pytest.approx(fitted - slopes, abs=1e-6)


def test_a_categorical_stands_for_its_dummies(frame):
    codes = np.random.default_rng(1).choice([10, 20, 70], len(frame))
    frame = frame.assign(code=pd.Categorical(codes, [5, 70, 10, 20]), a=codes == 10, b=codes == 20)
    options = {"lag": links_frame(lattice(6, 6))} | INDEX
    by_hand = gusp.fit("y ~ x1 + a + b + W(a) + W(b) + a:x1 + b:x1", frame, **options)
    result = gusp.fit("y ~ x1 + code + W(code) + factor(code):x1", frame, **options)
    assert result.params.index[1:4].tolist() == ["code::10", "code::20", "W(code::10)"]
    assert result.params.tolist() == pytest.approx(by_hand.params.tolist())
    assert gusp.fit("y ~ i(code) | code^time", frame, **INDEX).raw["formula"] == "y ~ i(code) | code^time"
    assert "code::20@2003" in gusp.fit("y ~ code", frame, vary="code", **INDEX).params
    for formula in ("y ~ log(code)", "code ~ x1", "y ~ I((code + 1) * 2)", "y ~ x1 | unit[code]"):
        with pytest.raises(gusp.InputError, match="'code' is categorical"):
            gusp.fit(formula, frame, **INDEX)


def test_summaries_use_the_users_names(frame, tmp_path):
    borders, corners = matrix_and_ids(lattice(6, 6)), links_frame(lattice(6, 6, queen=True))
    frame = frame.rename(columns={"x2": "<b>"}).set_index(["unit", "time"])
    both = gusp.fit("y ~ x1 + `<b>`", frame, lag=borders, error={"next door": corners}, rows=False)
    assert [one["name"] for one in both.raw["weights"]] == ["borders", "next door"]
    assert both.raw["data"]["name"] == "frame" and "weights0" not in both.summary() + json.dumps(both.raw)
    assert "&lt;b&gt;" in both._repr_html_() and "<b>" not in both._repr_html_()
    with pytest.raises(gusp.GuspError, match="rows=True"):
        len(both.resid)
    both.save(tmp_path / "saved.json")
    assert gusp.table(both, tmp_path / "saved.json").split()[:2] == ["both", "saved"]
    assert "A\\_1" in gusp.table({"A_1": both}, format="latex")
    assert "borders" in gusp.describe(frame, lag=borders)
    gusp.convert(frame, tmp_path / "panel.h5", weights={"near": borders, "far": corners})
    stored = gusp.fit("y ~ x1 + `<b>`", tmp_path / "panel.h5", lag="near", error="far")
    assert_same_fit(both.raw, stored.raw)
    assert stored.rows["response"][frame.index].tolist() == frame["y"].tolist()


def test_progress_is_shown_and_an_interrupt_leaves_nothing(small_panel, tmp_path):
    program = tmp_path / "slow"
    program.write_text('#!/bin/sh\necho "[   5 s] process $$" >&2\nexec sleep 60\n')
    program.chmod(0o755)
    code = f"import gusp, pandas; gusp.fit('y ~ x1', pandas.read_csv('panel.csv'), workdir='{tmp_path}')"
    env = os.environ | {"GUSP": str(program), "PYTHONPATH": str(ROOT / "scripts/python")}
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=small_panel, env=env, stderr=subprocess.PIPE
    ) as python:
        child = int(python.stderr.readline().split()[-1])
        python.send_signal(signal.SIGINT)
        assert python.communicate(timeout=30)[1].endswith(b"KeyboardInterrupt\n")
    assert not os.path.exists(f"/proc/{child}") and list(tmp_path.iterdir()) == [program]


@pytest.mark.slow
def test_with_the_newest_packages_and_other_frames(tmp_path):
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    peers = "pytest pandas h5py scipy pyarrow polars geopandas libpysal matplotlib".split()
    call(python, "-m", "pip", "install", *peers)
    files = [__file__, ROOT / "tests/scripts/python_peers.py"]
    own_locks = {"TMPDIR": str(tmp_path)}  # it would wait for ever for the cores that this test holds
    call(python, "-m", "pytest", "-c", ROOT / "tests/pytest.ini", *files, env=own_locks)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_installs_it_and_it_takes_libpysal_weights(tmp_path, small_panel, expected, way):
    call(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    pip = [tmp_path / "venv/bin/python", "-m", "pip"]
    source = f"git+{ROOT.as_uri()}#subdirectory=scripts/python"
    if way == "wheel":
        call(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (source,) = tmp_path.glob("gusp-*.whl")
    call(*pip, "install", source)
    code = """
import json, gusp, libpysal, pandas
lag, error = (libpysal.io.open(name).read() for name in ("rook.gal", "queen.gal"))
lag.transform = "r"
fit = gusp.fit("y ~ x1 + x2", pandas.read_csv("panel.csv"), unit="unit", time="time", lag=lag, error=error)
print(json.dumps(fit.raw))
"""
    output = call(pip[0], "-c", OFFLINE + code, cwd=small_panel, env={"HOME": str(tmp_path)})
    assert_same_fit(expected, json.loads(output))
