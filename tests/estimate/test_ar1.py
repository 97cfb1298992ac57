"""--ar1 against the dense reference."""

from functools import partial

import numpy as np
import pytest

from reference.comparison import (
    MESS,
    NOT_SPATIAL,
    REGIMES,
    SECOND_ORDER,
    Grid,
    blank,
    compare,
    compare_tests,
    noted,
    table,
)
from support import assert_refused, run

Serial = partial(Grid, ar1=True, periods=6, process={"serial": 0.5})


def trending(data):
    slopes = np.random.default_rng(1).normal(size=data["unit"].max() + 1)
    return {"y": data["y"] + 2 * slopes[data["unit"]] * (data["time"] - 2001)}


SCENARIOS = {
    "sarar": (Serial(), "m robust"),
    "others": (Serial(regressors=("x1", "x2", "W(x1)")), "m-observed qml"),
    "balanced": (Serial(absent=0), "m"),
    "long-gaps": (Serial(periods=9, absent=0.4), "m"),
    "negative": (Serial(process={"serial": -0.5}), "m robust"),
    "none": (Serial(process={}), "m"),
    "lag": (Serial(error=()), "m robust"),
    "not-spatial": (Serial(**NOT_SPATIAL), "m robust"),
    "no-effects": (Serial(effects=()), "m"),
    "three-way": (Serial(effects=("unit", "origin^time")), "m"),
    "trends": (Serial(effects=("unit[time]", "time"), periods=8, process={"serial": 0.3}, error=()), "m"),
    "second-order": (Serial(**SECOND_ORDER), "m"),
    "mess": (Serial(**MESS), "m"),
    "regimes": (Serial(**REGIMES), "m"),
    "lagged-regressor": (Serial(regressors=("x1", "x2", "L(x1)")), "m"),
    "clustered": (Serial(cluster="unit"), "robust"),
    "weighted": (Serial(process={"serial": 0.5, "weighted": True}, weight_by="w"), "m"),
    "unobserved": (Serial(missing="keep", columns=blank(y=0.1, x1=0.04)), "m"),
    "at-the-bound": (Serial(columns=trending, error=()), "m"),
}
QUICK = ["sarar-m-stochastic-ranks-by-periods", "at-the-bound-m-exact"]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    result = compare(tmp_path, case, run)
    trends = case.scenario.columns is trending
    assert (case.dense.held == ("tau",)) == noted(result, "first differences") == trends


@table({"lag": (Serial(error=()), "m")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


@pytest.mark.slow
def test_rm_is_refused(tmp_path):
    assert_refused(run("fit", *Serial().write(tmp_path), "--estimator", "rm", status=None), "rm", "--ar1")
