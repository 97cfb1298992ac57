"""--cluster, and the warning of serial correlation, against the dense reference."""

from functools import partial

import numpy as np
import pytest

from reference.comparison import (
    EXACT,
    MESS,
    NEAREST,
    NOT_SPATIAL,
    REGIMES,
    SECOND_ORDER,
    Grid,
    assert_autocorrelation,
    assert_statistics,
    blank,
    compare,
    compare_tests,
    noted,
    table,
)
from support import assert_refused, fit, parameters, run

Serial = partial(Grid, process={"serial": 0.7})
ByUnit = partial(Serial, cluster="unit")


def movers(data):
    """Twelve firms. A third of the units change theirs."""
    moved = (data["unit"] % 3 == 0) & (data["time"] >= 2003)
    return {"firm": (data["unit"] // 2 + 5 * moved) % 12}


def named_regions(data):
    return {"region": np.array([f"région {k}" for k in data["origin"]])}


SCENARIOS = {
    "by-unit": (ByUnit(), "robust"),
    "by-region": (
        Serial(cluster="region", columns=named_regions, regressors=("x1", "x2", "W(x1)")),
        "robust",
    ),
    "by-period": (Serial(cluster="time", periods=8, error=()), "robust"),
    "by-firm": (Serial(cluster="firm", columns=movers), "robust"),
    "firm-effects": (ByUnit(effects=("unit", "firm", "time"), columns=movers), "robust"),
    "nested-effects": (Serial(cluster="origin", effects=("unit", "origin^time")), "robust"),
    "no-effects": (ByUnit(effects=()), "robust"),
    "balanced": (ByUnit(absent=0), "robust"),
    "seen-once-or-twice": (ByUnit(periods=4, absent=0.4), "robust"),
    "not-spatial": (ByUnit(**NOT_SPATIAL), "robust"),
    "same-weights": (ByUnit(lag=((NEAREST, 0.4),), error=((NEAREST, 0.3),)), "robust"),
    "second-order": (ByUnit(**SECOND_ORDER), "robust"),
    "mess": (ByUnit(**MESS), "robust"),
    "regimes": (ByUnit(**REGIMES), "robust"),
    "rows-without-a-cluster": (Serial(cluster="origin", columns=blank(origin=0.05)), "robust"),
}
QUICK = ["by-unit-robust-exact", "by-unit-robust-stochastic-ranks-by-periods", "not-spatial-robust-exact"]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    assert_autocorrelation(compare(tmp_path, case, run), case, run)


@table({"by-unit": (ByUnit(error=()), "robust")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


UNCLUSTERED = {
    "serial": (Serial(periods=8, error=()), "m robust"),
    "independent": (Grid(), "m"),
    "three-way": (Grid(effects=("unit", "origin^time")), "m"),
}


@table(UNCLUSTERED, ["serial-m-exact"])
def test_serial_correlation_is_reported_and_noted(tmp_path, case, run):
    result = run.fit(*case.words(tmp_path))
    assert_autocorrelation(result, case, run)
    assert noted(result, "--cluster", "--ar1") == ("serial" in case.scenario.process)


@pytest.mark.slow
def test_clusters_choose_robust_and_leave_its_estimates(tmp_path):
    clustered = fit(*ByUnit().write(tmp_path), "--test", "x1 = 0")
    plain = parameters(fit(*Serial().write(tmp_path), "--estimator", "robust"))
    assert clustered["estimator"] == "robust"
    assert not noted(clustered, "--cluster", "--ar1")
    for name, one in parameters(clustered).items():
        assert one["estimate"] == pytest.approx(plain[name]["estimate"], abs=1e-5 * one["std_error"])
    slope = parameters(clustered)["x1"]
    assert_statistics(clustered, "wald", [(slope["z"] ** 2, 1)], EXACT)
    assert clustered["tests"][0]["p_value"] == pytest.approx(slope["p_value"], rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["m", "rm", "qml"])
def test_other_estimators_are_refused(tmp_path, estimator):
    words = [*ByUnit().write(tmp_path), "--estimator", estimator]
    assert_refused(run("fit", *words, status=None), "--cluster", "robust")


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_one_cluster_is_refused(tmp_path, ranks):
    scenario = Serial(cluster="country", columns=lambda data: {"country": 0 * data["unit"]})
    assert_refused(run("fit", *scenario.write(tmp_path), ranks=ranks, status=None), "country")
