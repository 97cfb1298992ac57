"""Impacts and score tests against the dense reference."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from reference import homogeneity, impacts, score_test
from reference.scenario import QUEEN, ROOK, Scenario
from support import fit, knn, write_gal

DURBIN = ("x1", "x2", "W(x1)")
NEAREST = knn(36, 4)
WITH_ISLANDS = {unit: [] if unit % 7 == 0 else targets for unit, targets in ROOK.items()}

IMPACTS = {
    "durbin": (Scenario(regressors=DURBIN), "m"),
    "robust": (Scenario(regressors=DURBIN, lag=((NEAREST, 0.4),)), "robust"),
    "no-lag": (Scenario(regressors=DURBIN, lag=()), "m"),
    "no-effects": (Scenario(effects=()), "m"),
    "empty-rows": (Scenario(regressors=DURBIN, lag=((WITH_ISLANDS, 0.4),)), "m"),
    "second-order": (Scenario(regressors=DURBIN, lag=((ROOK, 0.3), (NEAREST, 0.2))), "m"),
    "unnormalised": (Scenario(regressors=DURBIN, lag=((NEAREST, 0.1),), error=(), normalize="none"), "m"),
    "mess": (Scenario(regressors=DURBIN, lag=((ROOK, -0.5), (NEAREST, 0.4)), error=(), model="mess"), "m"),
    "varying": (Scenario(regressors=DURBIN, vary=("beta", "lambda"), periods=4), "m"),
}


@pytest.mark.parametrize(("traces", "gap", "ratio"), [("exact", 0.002, 0.005), ("stochastic", 0.2, 0.1)])
@pytest.mark.parametrize("name", IMPACTS)
def test_impacts_equal_dense(tmp_path, name, traces, gap, ratio):
    scenario, estimator = IMPACTS[name]
    result = fit(*scenario.write(tmp_path), "--impacts", "--estimator", estimator, "--traces", traces)
    dense = scenario.reference(estimator)
    expected = impacts(dense, dense.vcov())
    assert sorted(impact["name"] for impact in result["impacts"]) == sorted(expected)
    for impact in result["impacts"]:
        for kind, (value, error) in expected[impact["name"]].items():
            assert impact[kind]["estimate"] == pytest.approx(value, abs=gap * error + 1e-9)
            assert impact[kind]["std_error"] == pytest.approx(error, rel=ratio, abs=1e-9)


def assert_tests(result, kind, expected, tolerance=0.005):
    found = [test for test in result["tests"] if test["kind"] == kind]
    pairs = np.array(sorted((test["statistic"], test["df"]) for test in found))
    assert pairs == pytest.approx(np.array(sorted(expected)), rel=tolerance, abs=1e-3)
    for test in found:
        assert test["p_value"] == pytest.approx(chi2.sf(test["statistic"], test["df"]), rel=1e-6)


@pytest.mark.parametrize(
    ("scenario", "estimator"),
    [
        (Scenario(periods=4), "m"),
        (Scenario(periods=4), "robust"),
        (Scenario(periods=4, error=()), "rm"),
        (Scenario(periods=4, model="mess"), "m"),
        (Scenario(periods=4, lag=(), effects=("unit", "origin^time")), "m"),
    ],
)
def test_homogeneity_equals_dense(tmp_path, scenario, estimator):
    options = ["--homogeneity", "all,slopes,spatial", "--estimator", estimator, "--traces", "exact"]
    dense = scenario.reference(estimator)
    expected = [
        homogeneity(dense, kinds) for kinds in (("beta", "lambda", "rho"), ("beta",), ("lambda", "rho"))
    ]
    assert_tests(fit(*scenario.write(tmp_path), *options), "homogeneity", expected)


def test_homogeneity_at_a_given_break_equals_dense(tmp_path):
    result = fit(*Scenario().write(tmp_path), "--homogeneity", "all", "--breaks", "2003", "--traces", "exact")
    assert_tests(result, "homogeneity", [homogeneity(Scenario().reference(), breaks=(2003,))])


@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_score_tests_equal_dense(tmp_path, estimator):
    both = Scenario(lag=((QUEEN, 0.2),), error=((QUEEN, 0.2),))
    lag, error, neither = (
        replace(both, columns=lambda _: both.data, **dict.fromkeys(omitted, ()))
        for omitted in (["error"], ["lag"], ["lag", "error"])
    )
    weights = write_gal(tmp_path / "weights0.gal", QUEEN)  # the file that a scenario writes first
    options = ["--score-tests", weights, "--estimator", estimator, "--traces", "exact"]

    restricted = neither.reference(estimator)
    expected = [score_test(restricted, wider.dense) for wider in (lag, error, both)]
    expected += [score_test(restricted, both.dense, allowing=[name]) for name in ("lambda", "rho")]
    assert_tests(fit(*neither.write(tmp_path), *options), "score", expected)
    for one in (lag, error):
        expected = [score_test(one.reference(estimator), both.dense)]
        assert_tests(fit(*one.write(tmp_path), *options), "score", expected)
