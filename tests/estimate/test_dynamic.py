"""Time lags and long-run impacts against the dense reference."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from reference.comparison import (
    MESS,
    NEAREST,
    NOT_SPATIAL,
    QUEEN,
    ROOK,
    Grid,
    blank,
    compare,
    compare_tests,
    table,
)
from reference.estimators import concentrated_score
from support import assert_refused, fit, parameters, run

FULL = ("L(y)", "L(W(y))", "x1", "x2")
Dynamic = partial(
    Grid,
    lag=((ROOK, 0.25),),
    periods=6,
    absent=0.06,
    regressors=FULL,
    process={"time_lags": (0.4,), "space_time_lag": 0.1},
)
OwnPast = partial(Dynamic, regressors=("L(y)", "x1", "x2"), process={"time_lags": (0.4,)})


def uneven(data):
    return {"time": data["time"] + 3 * (data["time"] > 2003)}


SCENARIOS = {
    "full": (Dynamic(), "m robust"),
    "others": (Dynamic(error=()), "m-observed qml"),
    "balanced": (Dynamic(absent=0), "m robust"),
    "not-spatial": (OwnPast(**NOT_SPATIAL), "m robust qml"),
    "error": (OwnPast(lag=()), "m"),
    "three-periods": (OwnPast(periods=3, absent=0, error=()), "m robust"),
    "many-spells": (OwnPast(periods=9, absent=0.2, error=()), "m robust"),
    "long": (OwnPast(units=tuple(ROOK)[:16], periods=25, error=()), "m"),
    "uneven-periods": (OwnPast(columns=uneven), "m"),
    "unit-effects": (Dynamic(effects=("unit",)), "m"),
    "no-effects": (OwnPast(effects=()), "m"),
    "three-way": (Dynamic(effects=("unit", "origin^time")), "m robust-exact"),
    "trends": (OwnPast(effects=("unit[time]", "time"), periods=8, error=()), "m"),
    "two-lags": (
        Dynamic(
            regressors=("L(y)", "L(y,2)", "x1", "x2", "L(x1)"), periods=7, process={"time_lags": (0.3, 0.15)}
        ),
        "m robust",
    ),
    "durbin": (Dynamic(regressors=(*FULL, "W(x1)", "L(x1)", "L(W(x1))"), error=()), "m"),
    "lagged-regressors": (Grid(regressors=("x1", "x2", "L(x1)", "L(W(x2))")), "m robust"),
    "lagged-regressors-mess": (Grid(**MESS, regressors=("x1", "x2", "L(x1)")), "m"),
    "second-order": (Dynamic(lag=((ROOK, 0.15), (NEAREST, 0.15)), error=((QUEEN, 0.2), (NEAREST, 0.2))), "m"),
    "regimes": (OwnPast(vary=("beta", "lambda", "rho"), breaks=(2004,)), "m"),
    "clustered": (Dynamic(cluster="unit"), "robust"),
    "weighted": (OwnPast(process={"time_lags": (0.4,), "weighted": True}, weight_by="w"), "m robust"),
    "unobserved": (Dynamic(missing="keep", columns=blank(y=0.08)), "m robust"),
    "unobserved-regressors": (
        Dynamic(missing="keep", columns=blank(y=0.05, x1=0.04), regressors=(*FULL, "L(x1)"), error=()),
        "m",
    ),
    "fill": (Dynamic(missing="fill", error=()), "m"),
    "random-periods": (OwnPast(effects=("unit", "random(time)"), error=()), "m"),
}
QUICK = ["full-m-stochastic-ranks-by-periods", "two-lags-m-exact"]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    compare(tmp_path, case, run)


@table({"own-past": (OwnPast(error=()), "m robust")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


@pytest.mark.parametrize("traces", ["exact", "stochastic"])
def test_a_process_that_has_grown_for_long_is_found_from_zero(tmp_path, traces):
    truth = {"lambda": 0.4, "L(y)": 0.4, "L(W(y))": 0.4}
    design = [
        "--units",
        25,
        "--periods",
        21,
        "--time-lag",
        0.4,
        "--space-time-lag",
        0.4,
        "--lag",
        "queen=0.4",
    ]
    run("simulate", *design, "--out", tmp_path / "panel.h5")
    result = fit(tmp_path / "panel.h5", "y ~ L(y) + L(W(y)) + x1", "--lag", "queen", "--traces", traces)
    assert result["stability"]["verdict"] == "explosive"
    for name, value in truth.items():
        found = parameters(result)[name]
        assert abs(found["estimate"] - value) < 4 * found["std_error"]


@pytest.mark.slow
def test_an_explosive_process_has_no_long_run(tmp_path):
    scenario = Dynamic(
        absent=0, error=(), lag=((ROOK, 0.4),), process={"time_lags": (0.5,), "space_time_lag": 0.4}
    )
    result, dense = fit(*scenario.write(tmp_path), "--impacts"), scenario.reference()
    assert np.sum(dense.delta) > 1.1
    assert result["impacts"] and not result.get("long_run_impacts")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options", "word"),
    [
        (OwnPast(), ["--estimator", "rm"], "rm"),
        (OwnPast(**MESS), [], "lag"),
        (OwnPast(ar1=True), [], "--ar1"),
        (OwnPast(effects=("random(unit)", "time")), [], "random"),
    ],
)
def test_what_is_not_defined_is_refused(tmp_path, scenario, options, word):
    assert_refused(run("fit", *scenario.write(tmp_path), *options, status=None), word)


@pytest.mark.parametrize("paths", ["", "large"])
def test_a_search_that_starts_on_the_false_root_does_not_report_it(tmp_path, paths):
    scenario = OwnPast(**NOT_SPATIAL, periods=4, absent=0)
    true = scenario.reference()["L(y)"]
    false = brentq(lambda gamma: concentrated_score(scenario.dense, "m", [gamma])[0], true + 0.05, 2)
    words = [*scenario.write(tmp_path), "--traces", "exact", "--start", f"L(y)={false:.9f}"]
    found = parameters(fit(*words, env={"GUSP_TEST": paths}))["L(y)"]
    assert found["estimate"] == pytest.approx(true, abs=1e-4)
