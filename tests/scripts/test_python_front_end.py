"""The Python package in scripts/python gives the program's own results and messages."""

import json
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from support import ENVIRONMENT, GUSP, ROOT, assert_same_fit, fit, lattice, run
from support.tools import OFFLINE, call

sys.path.insert(0, str(ROOT / "scripts/python"))
import gusp

pytestmark = pytest.mark.filterwarnings("ignore::gusp.Note")
INDEX = {"unit": "unit", "time": "time"}


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name, value in (ENVIRONMENT | {"GUSP": str(GUSP)}).items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="module")
def expected(small_panel):
    words = "--unit unit --time time --lag rook.gal --error queen.gal --impacts".split()
    return fit("panel.csv", "y ~ x1 + x2", *words, cwd=small_panel)


@pytest.fixture
def frame(small_panel):
    return pd.read_csv(small_panel / "panel.csv", float_precision="round_trip")


def matrix_and_ids(links):
    ids = np.random.default_rng(1).permutation(list(links)).tolist()
    return sparse.csr_matrix([[other in links[unit] for other in ids] for unit in ids]), ids


def test_result_has_the_figures_of_the_program(frame, expected, tmp_path):
    queen, ids = matrix_and_ids(lattice(6, 6, queen=True))
    result = gusp.fit(
        "y ~ x1 + x2",
        data=frame.set_index(["unit", "time"]),
        lag=matrix_and_ids(lattice(6, 6)),
        error=SimpleNamespace(sparse=queen, id_order=ids),
        impacts=True,
        test=["x1 = x2", "lambda = 0, rho = 0"],
        launcher="mpirun -n 2",
        workdir=tmp_path,
        **INDEX,
    )
    assert_same_fit(expected, result.raw)
    assert (result.nobs, result.raw["ranks"], result.tests["df"].tolist()) == (len(frame), 2, [1, 2])
    listed = pd.DataFrame(result.raw["parameters"]).set_index("name")
    assert result.params.tolist() == listed["estimate"].tolist()
    assert np.sqrt(np.diag(result.vcov)) == pytest.approx(result.std_errors[result.vcov.index].tolist())
    assert result.conf_int().to_numpy() == pytest.approx(listed[["lower", "upper"]].to_numpy())
    assert result.impacts.loc[("x1", "total"), "estimate"] == pytest.approx(
        expected["impacts"][0]["total"]["estimate"]
    )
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
    frame = frame.assign(unit=frame["unit"].map(label), time=pd.to_datetime(frame["time"], format="%Y"))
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
