"""The log likelihood, the diagnostics and the change points, against the dense reference."""

from dataclasses import replace

import numpy as np
import pytest

from reference.choice import heteroskedasticity, log_likelihood, moran, random_effect, serial_correlation
from reference.comparison import (
    EXACT,
    MESS,
    NOT_SPATIAL,
    QUEEN,
    REGIMES,
    ROOK,
    Grid,
    assert_statistics,
    blank,
    noted,
    table,
)
from reference.estimators import estimate
from reference.inference import score_test
from reference.scenario import assert_matches
from support import assert_refused, fit, run, weight_matrix

LIKELIHOODS = {
    "sarar": (Grid(), "m robust qml"),
    "strong": (Grid(lag=((ROOK, 0.8),), error=()), "m"),
    "mess": (Grid(**MESS), "m qml"),
    "regimes": (Grid(**REGIMES), "m"),
    "not-spatial": (Grid(**NOT_SPATIAL), "m qml"),
    "random": (Grid(effects=("random(unit)", "time"), process={"phi": 4}), "m"),
    "ar1": (Grid(ar1=True, process={"serial": 0.6}), "m"),
    "dynamic": (Grid(regressors=("L(y)", "x1", "x2"), process={"time_lags": (0.5,)}, periods=6), "m"),
    "unobserved": (Grid(missing="keep", columns=blank(y=0.1)), "m"),
    "weighted": (Grid(process={"weighted": True}, weight_by="w"), "m qml"),
}


@table(LIKELIHOODS, ["sarar-m-exact", "sarar-robust-stochastic"])
def test_log_likelihood_equals_dense(tmp_path, case, run):
    dense = case.scenario.reference("m") if case.estimator == "robust" else case.dense
    result = run.fit(*case.words(tmp_path), "--likelihood")
    found, count = result["log_likelihood"], len(dense.names)
    allowed = 1e-4 if run.traces == "exact" else 0.02 + 4 * found["probe_error"]
    assert found["value"] == pytest.approx(log_likelihood(dense), abs=allowed)
    assert found["probe_error"] < 0.5
    assert found["aic"] == pytest.approx(2 * count - 2 * found["value"])
    rows = result["observations" if case.estimator == "qml" else "effective_observations"]
    assert found["bic"] == pytest.approx(np.log(rows) * count - 2 * found["value"])


def test_within_r2_is_that_of_the_swept_response_and_fit(tmp_path):
    scenario = Grid()
    dense = scenario.reference()
    y, effects = dense.model.y, dense.model.effects
    fitted = dense.at.A_inverse @ dense.at.B_inverse @ dense.at.systematic(dense.beta)
    swept = [x - effects @ (effects.T @ x) for x in (y, fitted)]
    assert fit(*scenario.write(tmp_path))["within_r2"] == pytest.approx(
        np.corrcoef(swept)[0, 1] ** 2, abs=1e-4
    )


DIAGNOSED = {
    "lag": (Grid(error=()), "m robust"),
    "pooled": (Grid(error=(), effects=("time",)), "m"),
    "error": (Grid(lag=(), effects=("time",)), "m"),
}


@table(DIAGNOSED, ["pooled-m-exact"])
def test_diagnostics_equal_dense(tmp_path, case, run):
    dense, result = case.scenario.reference("m"), run.fit(*case.words(tmp_path), "--diagnose")
    model, links = dense.model, (case.scenario.lag + case.scenario.error)[0][0]
    W = weight_matrix(links, model.unit, model.time, "row")
    if run.traces == "exact":  # with probes, d is itself estimated
        variables = [dense.at.d[0], (W != 0).sum(axis=1)], (dense.at.QBX**2).T
        assert_statistics(
            result, "heteroskedasticity", [heteroskedasticity(dense, z) for z in variables], run
        )
    assert_statistics(result, "serial", [serial_correlation(dense)], run)
    if "unit" not in case.scenario.effects:
        assert_statistics(result, "random_effect", [random_effect(dense)], run)
        assert noted(result, "the units have effects")
    residuals = case.dense.at.residuals(case.dense.beta)
    expected = [value for x in (model.y, residuals) for value in moran(x, W, model.time).values()]
    found = [test["statistic"] for test in result["tests"] if test["kind"] == "moran"]
    assert found == pytest.approx(expected, abs=run.tolerances[0] / 10)


def test_score_tests_can_be_repeated_and_name_their_weights(tmp_path):
    words = Grid().write(tmp_path)
    files = [words[words.index(option) + 1] for option in ("--lag", "--error")]
    plain = words[: words.index("--lag")]
    both = fit(*plain, "--score-tests", files[0], "--score-tests", files[1])["tests"]
    alone = [test for name in files for test in fit(*plain, "--score-tests", name)["tests"]]
    assert [test["weights"] for test in both] == [str(name) for name in files for _ in range(5)]
    assert [test["statistic"] for test in both] == pytest.approx([test["statistic"] for test in alone])


@pytest.mark.parametrize("estimator", ["m", pytest.param("robust", marks=pytest.mark.slow)])
def test_whether_the_regimes_suffice(tmp_path, estimator):
    scenario = Grid(error=(), vary=("beta", "lambda"), breaks=(2004,), periods=6)
    result = fit(*scenario.write(tmp_path), "--estimator", estimator, "--homogeneity", "all")
    wider = replace(scenario, breaks=None).dense
    assert_statistics(result, "homogeneity", [score_test(scenario.reference(estimator), wider)], EXACT)


@pytest.mark.parametrize(("varying", "tested"), [("lambda", "slopes"), ("beta", "spatial")])
def test_whether_some_are_constant_while_the_others_vary(tmp_path, varying, tested):
    scenario = Grid(error=(), vary=(varying,))
    result = fit(*scenario.write(tmp_path), "--homogeneity", tested)
    wider = replace(scenario, vary=("beta", "lambda")).dense
    assert_statistics(result, "homogeneity", [score_test(scenario.reference(), wider)], EXACT)


def test_each_kind_of_coefficient_has_break_dates_of_its_own(tmp_path):
    scenario = Grid(error=((QUEEN, 0.3),), periods=6)
    dates = {"beta": 2003, "lambda": 2005, "rho": 2004}
    model = scenario.dense
    for kind, date in dates.items():
        model = model.vary((kind,), (date,))
    words = [
        *scenario.write(tmp_path),
        "--breaks",
        ",".join(f"{kind}={date}" for kind, date in dates.items()),
    ]
    result = fit(*words, "--vary", "beta,lambda,rho", "--impacts")
    assert_matches(result, estimate(model, "m", [0.4, 0.4, 0.3, 0.3]))
    value = {one["name"]: one["estimate"] for one in result["parameters"]}
    total = {one["name"]: one["total"]["estimate"] for one in result["impacts"]}
    assert total["x1@2003"] == pytest.approx(
        value["x1@2003-2006"] / (1 - value["lambda@2001-2004"]), rel=0.03
    )
    two = fit(*scenario.write(tmp_path), "--vary", "lambda", "--breaks", "lambda=2003,2005")
    assert two["regimes"] == ["2001-2002", "2003-2004", "2005-2006"]
    assert_refused(run("fit", *words, "--vary", "beta,lambda", status=None), "rho, which does not vary")
