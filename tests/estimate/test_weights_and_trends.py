"""--weight-by, effects with slopes and --durbin against the dense reference."""

from functools import partial

import numpy as np
import pytest

from reference.comparison import (
    MESS,
    NEAREST,
    NOT_SPATIAL,
    REGIMES,
    ROOK,
    SECOND_ORDER,
    Grid,
    assert_autocorrelation,
    blank,
    compare,
    compare_tests,
    table,
)
from support import assert_refused, assert_same_fit, fit, run

Weighted = partial(Grid, process={"weighted": True}, weight_by="w")
Trends = partial(Grid, effects=("unit[time]", "time"), periods=7)


def zero_weights(data):
    return {"w": np.where(np.arange(len(data["y"])) % 17 == 0, 0, data["w"])}


def exposure(data):
    """A slope's variable far from zero, which is constant in a fifth of the units."""
    return {"z": 1e4 + np.random.default_rng(1).normal(size=len(data["y"])) * (data["unit"] % 5 > 0)}


SCENARIOS = {
    "weighted": (Weighted(), "m robust"),
    "weighted-others": (Weighted(regressors=("x1", "x2", "W(x1)")), "m-observed rm qml"),
    "weighted-balanced": (Weighted(absent=0), "m robust"),
    "weighted-by-unit": (Weighted(absent=0, columns=lambda data: {"w": 1 + data["unit"] % 7}), "m"),
    "weighted-lag": (Weighted(error=()), "m robust"),
    "weighted-not-spatial": (Weighted(**NOT_SPATIAL), "m robust"),
    "weighted-no-effects": (Weighted(effects=()), "m"),
    "weighted-three-way": (Weighted(effects=("unit", "origin^time", "destination^time")), "m robust"),
    "weighted-second-order": (Weighted(**SECOND_ORDER), "m"),
    "weighted-mess": (Weighted(**MESS), "m robust"),
    "weighted-regimes": (Weighted(**REGIMES), "m"),
    "weighted-clustered": (Weighted(cluster="origin"), "robust"),
    "zero-weights": (Weighted(columns=zero_weights), "m"),
    "zero-weights-kept": (Weighted(columns=zero_weights, missing="keep"), "m"),
    "trends": (Trends(), "m robust qml"),
    "trends-balanced": (Trends(absent=0), "m robust"),
    "trends-alone": (Trends(effects=("unit[time]",)), "m"),
    "trends-of-few-rows": (Trends(absent=0.4), "m robust"),
    "trends-not-spatial": (Trends(**NOT_SPATIAL), "m robust"),
    "trends-of-regions": (Trends(effects=("unit", "origin[time]", "time")), "m robust"),
    "trends-second-order": (Trends(**SECOND_ORDER), "m"),
    "trends-mess": (Trends(**MESS), "m"),
    "trends-regimes": (Trends(**REGIMES), "m"),
    "trends-clustered": (Trends(cluster="unit"), "robust"),
    "trends-unobserved": (Trends(missing="keep", columns=blank(y=0.1)), "m"),
    "trends-weighted": (Weighted(effects=("unit[time]", "time"), periods=7), "m robust"),
    "slopes-on-a-variable": (Trends(effects=("unit[z]", "time"), columns=exposure), "m"),
    "slopes-by-period": (Grid(effects=("unit", "time[origin]")), "m robust"),
    "durbin-alone": (Grid(**NOT_SPATIAL, durbin=(ROOK,), regressors=("x1", "x2", "W(x1)")), "m robust"),
    "durbin-third": (Grid(durbin=(NEAREST,), regressors=("x1", "x2", "W3(x1)", "W(x2)")), "m"),
}
QUICK = [
    "weighted-m-stochastic-ranks-by-units",
    "weighted-balanced-m-exact",
    "trends-of-few-rows-m-exact",
    "durbin-alone-m-exact",
]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    assert_autocorrelation(compare(tmp_path, case, run), case, run)


@table({"weighted": (Weighted(error=()), "m"), "trends": (Trends(error=()), "m robust")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


@pytest.mark.slow
def test_the_scale_of_the_weights_changes_nothing(tmp_path):
    scaled = Weighted(columns=lambda data: {"w": 1e9 * data["w"]})
    assert_same_fit(fit(*Weighted().write(tmp_path)), fit(*scaled.write(tmp_path)))


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_negative_weight_is_refused(tmp_path, ranks):
    scenario = Weighted(columns=lambda data: {"w": np.r_[data["w"][:-1], -1]})
    assert_refused(run("fit", *scenario.write(tmp_path), ranks=ranks, status=None), "negative")
