"""What gusp fit prints and writes."""

import json
import os
import shlex
import shutil
import subprocess

import h5py
import jsonschema
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support import (
    ENVIRONMENT,
    GUSP,
    ROOT,
    assert_refused,
    fit,
    lattice,
    make_panel,
    messages,
    parameters,
    run,
    weight_matrix,
)

SCHEMA = json.loads((ROOT / "data-schema" / "result.schema.json").read_text())
INDEX = ["--unit", "unit", "--time", "time"]
MODEL = ["panel.csv", "y ~ x1 + x2 + W(x1)", *INDEX, "--lag", "rook.gal", "--error=queen.gal"]
TESTS = ["--test", "lambda = 0, rho = 0", "--test", "W(x1) = 0", "--test", "2*x1 - x2 = 1"]


def check_record(process, result):
    jsonschema.validate(result, SCHEMA)
    assert set(result) == set(SCHEMA["properties"])
    assert shlex.split(result["command"])[1:] == process.args[process.args.index("fit") :]
    assert result["seed"] == 2**64 - 1
    assert sum(period["units"] for period in result["presence"]) == result["observations"]
    assert [line for line in messages(process) if line[0] != "["] == [f"note: {n}" for n in result["notes"]]
    table = process.stdout.split("Impacts")[0].splitlines()
    for name, parameter in parameters(result).items():
        (line,) = [line for line in table if line.startswith(name + " ")]
        shown = [float(word) for word in line.split()[1:3]]
        assert shown == pytest.approx([parameter["estimate"], parameter["std_error"]], abs=5.1e-6)


def check_inference(result):
    names = list(parameters(result))
    estimates = np.array([parameter["estimate"] for parameter in result["parameters"]])
    restrictions = [([{"lambda": 1}, {"rho": 1}], 0), ([{"W(x1)": 1}], 0), ([{"x1": 2, "x2": -1}], 1)]
    for test, (rows, value) in zip(result["tests"], restrictions, strict=True):
        matrix = np.array([[row.get(name, 0) for name in names] for row in rows])
        gap = matrix @ estimates - value
        statistic = gap @ np.linalg.solve(matrix @ np.array(result["vcov"]) @ matrix.T, gap)
        assert (test["statistic"], test["df"]) == (pytest.approx(statistic, rel=1e-10), len(rows))
        assert test["p_value"] == pytest.approx(stats.chi2.sf(statistic, len(rows)), rel=1e-9, abs=0)
    for figure in (parameters(result)["rho"], result["impacts"][0]["indirect"]):
        law = stats.norm(figure["estimate"], figure["std_error"])
        assert (figure["lower"], figure["upper"]) == pytest.approx(law.interval(0.9), rel=1e-12)
        assert figure["p_value"] == pytest.approx(2 * min(law.cdf(0), law.sf(0)), rel=1e-9, abs=0)


def check_rows(rows, data, result):
    """The rows obey the model's equations once they are joined to the data."""
    rows = data.merge(rows, on=["unit", "time"], validate="1:1")
    assert len(rows) == len(data)
    value = {name: parameter["estimate"] for name, parameter in parameters(result).items()}
    rook, queen = (weight_matrix(lattice(6, 6, queen), rows.unit, rows.time) for queen in (False, True))
    lag, error = np.eye(len(rows)) - value["lambda"] * rook, np.eye(len(rows)) - value["rho"] * queen
    mean = value["x1"] * rows.x1 + value["x2"] * rows.x2 + value["W(x1)"] * (rook @ rows.x1)
    mean += rows.effect_unit + rows.effect_time
    assert list(rows.response) == list(rows.y)
    np.testing.assert_allclose(lag @ rows.fitted, mean, atol=1e-5)
    np.testing.assert_allclose(rows.residual, lag @ rows.y - mean, atol=1e-5)
    np.testing.assert_allclose(rows.innovation, error @ rows.residual, atol=1e-5)
    assert all(rows.groupby(name)[f"effect_{name}"].nunique().max() == 1 for name in ("unit", "time"))
    variance = (rows.innovation**2).sum() / result["effective_observations"]
    assert variance == pytest.approx(value["sigma2"], rel=1e-5)
    assert np.corrcoef(rows.y, rows.fitted)[0, 1] ** 2 == pytest.approx(result["pseudo_r2"], rel=1e-5)


def check_hdf5(path, rows, result):
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["version"]) == (b"gusp-result", 1)
        assert json.loads(file["json"][0]) == result
        assert list(file["parameters/name"].asstr()) == list(parameters(result))
        for key in ("estimate", "std_error"):
            assert list(file["parameters"][key]) == [parameter[key] for parameter in result["parameters"]]
        assert file["vcov"][:].tolist() == result["vcov"]
        for name, column in rows.items():
            group, _, member = name.replace("effect_", "effects_").partition("_")
            stored = file[f"{group}/{member}" if member else f"rows/{name}"][:]
            assert list(stored.astype(column.dtype)) == list(column)
    assert run("table", path).stdout == run("table", path.with_suffix(".json")).stdout


@pytest.mark.parametrize(("ranks", "partition"), [(1, ""), (7, "periods"), (2, "units")])
def test_all_outputs_are_right_and_agree(small_panel, tmp_path, ranks, partition):
    names = ["r.csv", "r.h5", "r.json"]
    options = [
        *TESTS,
        "--impacts",
        "--level",
        0.9,
        "--seed",
        2**64 - 1,
        *(f"--out={tmp_path / n}" for n in names),
    ]
    process = run("fit", *MODEL, *options, ranks=ranks, cwd=small_panel, env={"GUSP_PARTITION": partition})
    assert sorted(os.listdir(tmp_path)) == names
    result = json.loads((tmp_path / "r.json").read_text())
    rows = pd.read_csv(tmp_path / "r.csv", float_precision="round_trip")
    check_record(process, result)
    check_inference(result)
    check_rows(rows, pd.read_csv(small_panel / "panel.csv", float_precision="round_trip"), result)
    check_hdf5(tmp_path / "r.h5", rows, result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--estimator", "qml"], "none: this estimator is biased"),
        (["--model", "mess"], "a negative lambda or rho means positive"),
        (
            ["--estimator", "robust", "--traces", "stochastic", "--vary", "x1,lambda", "--impacts"],
            "Probe error",
        ),
        (["--homogeneity", "all,scan"], "homogeneity"),
    ],
)
def test_other_fits_keep_the_schema(small_panel, tmp_path, options, words):
    process = run("fit", *MODEL, *options, "--out", tmp_path / "r.json", cwd=small_panel)
    assert words in process.stdout
    jsonschema.validate(json.loads((tmp_path / "r.json").read_text()), SCHEMA)
    run("report", tmp_path / "r.json")
    assert "nan" not in process.stdout + (tmp_path / "r.html").read_text()


def test_no_root_is_recorded_without_estimates(small_panel, tmp_path):
    data = pd.DataFrame(make_panel(lattice(6, 6), absent=0))
    data["y"] += 100 * np.cos(np.pi * ((data.unit - 101) // 6 + 0.5) / 6)  # so smooth that lambda passes 1
    data.to_csv(tmp_path / "panel.csv", index=False)
    model = ["panel.csv", "y ~ x1 | time", *INDEX, "--lag", small_panel / "queen.gal"]
    process = run("fit", *model, "--out=r.json", "--out=r.h5", "--out=r.csv", ranks=2, status=3, cwd=tmp_path)
    result = json.loads((tmp_path / "r.json").read_text())
    jsonschema.validate(result, SCHEMA)
    assert (process.stdout, process.stderr.count("gusp: error"), result["converged"]) == ("", 1, False)
    assert not (tmp_path / "r.csv").exists()
    assert_refused(run("table", tmp_path / "r.h5", status=2), "no root")
    run("report", tmp_path / "r.json")
    assert "no admissible root" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("options", "words", "ranks"),
    [
        (["--out", "./panel.csv"], "would replace the input", 3),
        (["--out", "link.json"], "would replace the input queen.gal", 1),
        (["--checkpoint", "rook.gal"], "would replace the input", 1),
        (["--checkpoint", "a.h5", "--out", "./a.h5"], "two names", 1),
        (["--out", "absent/r.json"], "absent/r.json", 1),
        (["--out", "r.xlsx"], ".json, .h5 or .csv", 1),
        (["--out", "old.json", "--test", "lamda = 0"], "did you mean 'lambda'", 3),
        (["--estimator", "qml", "--test", "rho"], "needs standard errors", 1),
        (["--", "stray"], "'stray' after --", 1),
        (["--", "-options_file", "absent.txt"], "absent.txt", 1),
    ],
)
def test_a_refused_fit_touches_nothing(small_panel, tmp_path, options, words, ranks):
    shutil.copytree(small_panel, tmp_path, dirs_exist_ok=True)
    (tmp_path / "link.json").symlink_to("queen.gal")
    (tmp_path / "old.json").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert_refused(run("fit", *MODEL, *options, ranks=ranks, status=2, cwd=tmp_path), words)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_closed_pipe_costs_no_result(small_panel, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [GUSP, "fit", *MODEL, "--out", tmp_path / "r.json"]
    subprocess.run(command, cwd=small_panel, env=ENVIRONMENT, stdout=writer, timeout=120, check=True)
    os.close(writer)
    assert (tmp_path / "r.json").exists()


def test_petsc_gets_only_what_follows_the_dashes(small_panel, tmp_path):
    shutil.copytree(small_panel, tmp_path, dirs_exist_ok=True)
    (tmp_path / ".petscrc").write_text("-options_view\n")
    process = run("fit", *MODEL, "--", "-log_view", ":log.txt", "-ksp_typo", "-1", cwd=tmp_path)
    assert "Option Table" not in process.stdout
    assert "PETSc Performance Summary" in (tmp_path / "log.txt").read_text()
    remarks = [line.split(";")[0] for line in messages(process) if "PETSc" in line]
    assert remarks == ["note: PETSc did not use the option -ksp_typo"]


def test_odd_labels_stay_text(small_panel, tmp_path):
    data = pd.read_csv(small_panel / "panel.csv").rename(columns={"x1": 'a"<b>\\é'})
    data["unit"] = [f'=f("{unit}",é)' for unit in data.unit]
    data.to_csv(tmp_path / "panel.csv", index=False)
    result = fit("panel.csv", 'y ~ `a"<b>\\é`', *INDEX, "--out", "r.csv", "--out", "r.h5", cwd=tmp_path)
    assert 'a"<b>\\é' in result["parameters"][0]["name"]
    assert set(pd.read_csv(tmp_path / "r.csv").unit) == set("'" + data.unit)
    with h5py.File(tmp_path / "r.h5") as file:
        assert set(file["rows/unit"].asstr()) == set(data.unit)
