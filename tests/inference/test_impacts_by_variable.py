"""Marginal impacts, each row's impacts, and scenarios, against the dense reference."""

import numpy as np
import pandas as pd
import pytest

from reference.comparison import EXACT, ON_RANKS, PROBES, ROOK, Grid, assert_impacts, noted
from reference.derived import marginal_impacts, row_impacts, scenario_change
from support import fit, time_shift, weight_matrix

TERMS = {"square": "sq(x1)", "product": "x1:x2", "lagged": "W(x1)", "crossed": "x2:W(x1)"}
RUNS = [EXACT, PROBES, *(pytest.param(run, marks=pytest.mark.slow) for run in ON_RANKS)]


def columns(x1, x2, W):
    return {
        "x1": x1,
        "x2": x2,
        "square": x1**2,
        "product": x1 * x2,
        "lagged": W @ x1,
        "crossed": x2 * (W @ x1),
    }


def weights(data):
    return weight_matrix(ROOK, data["unit"], data["time"], "row")


SCENARIO = Grid(
    regressors=("x1", "x2", *TERMS), columns=lambda data: columns(data["x1"], data["x2"], weights(data))
)


def in_dense_order(path, model):
    return pd.read_csv(path).set_index(["unit", "time"]).loc[list(zip(model.unit, model.time, strict=True))]


@pytest.mark.parametrize("run", RUNS, ids=str)
def test_impacts_and_scenario_equal_dense(tmp_path, run):
    dense, words = SCENARIO.reference(), SCENARIO.write(tmp_path)
    words[1] = f"y ~ x1 + x2 + {' + '.join(TERMS.values())} | unit + time"
    options = [
        "--impacts",
        "--scenario",
        "x1=2*x1+1",
        "--combine",
        "total(x1)",
        "--out",
        tmp_path / "rows.csv",
    ]
    result, (gap, ratio) = run.fit(*words, *options), run.tolerances
    x1, x2 = (dense.model.regressors[name] for name in ("x1", "x2"))
    W = weights({"unit": dense.model.unit, "time": dense.model.time})
    by = {"x1": (lambda z: columns(z, x2, W), x1), "x2": (lambda z: columns(x1, z, W), x2)}
    expected = {name: marginal_impacts(dense, dense.vcov(), *pair) for name, pair in by.items()}
    assert_impacts(result["marginal_impacts"], expected, gap, ratio)
    assert result["combinations"][0]["estimate"] == result["marginal_impacts"][0]["total"]["estimate"]
    rows = in_dense_order(tmp_path / "rows.csv", dense.model)
    for name, pair in by.items():
        for kind, values in zip(("direct", "received", "given"), row_impacts(dense, *pair), strict=True):
            assert rows[f"{kind}_{name}"].to_numpy() == pytest.approx(values, abs=gap / 2), (kind, name)
    change = scenario_change(dense, *by["x1"], 2 * x1 + 1)
    assert rows["change"].to_numpy() == pytest.approx(change, abs=gap * abs(change).max() / 10)
    assert noted(result, "the scenario changes y")


def test_time_lags_carry_a_scenario_on(tmp_path):
    scenario = Grid(regressors=("L(y)", "x1", "L(x1)"), process={"time_lags": (0.4,)}, absent=0, error=())
    dense = scenario.reference()
    options = ["--scenario", "x1=x1+(time==2003)", "--out", tmp_path / "rows.csv"]
    fit(*scenario.write(tmp_path), *options)
    L, shock = time_shift(dense.model.unit, dense.model.time), 1.0 * (dense.model.time == 2003)
    change = scenario_change(dense, lambda z: {"x1": z, "L(x1)": L @ z}, 0 * shock, shock)
    found = in_dense_order(tmp_path / "rows.csv", dense.model)["change"].to_numpy()
    assert found == pytest.approx(change, abs=1e-4)
    assert np.all(found[dense.model.time > 2003] > 0)


def test_a_variable_in_one_term_has_the_impacts_of_that_term(tmp_path):
    result = fit(*Grid(regressors=("x1", "x2", "W(x1)")).write(tmp_path), "--impacts")
    assert result["marginal_impacts"] == result["impacts"]
