"""--combine and --test on functions of parameters, impacts and constant effects."""

from dataclasses import replace

import numpy as np
import pytest

from reference.derived import impacts
from reference.estimators import derivative
from reference.scenario import Scenario
from support import assert_refused, fit, parameters, run

DURBIN = Scenario(regressors=("x1", "x2", "W(x1)"), error=())


def combinations(result):
    return {one["name"]: (one["estimate"], one["std_error"]) for one in result["combinations"]}


def options(option, texts):
    return [word for text in texts for word in (option, text)]


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_functions_equal_the_dense_delta_method(tmp_path, ranks):
    dense = DURBIN.reference()
    W = dense.model.lags["lambda"]

    def functions(values):
        at = dict(zip(dense.names, values, strict=True))
        inverse = np.linalg.inv(np.eye(len(W)) - at["lambda"] * W)
        spread = at["x1"] * inverse + at["W(x1)"] * inverse @ W
        direct, total = spread.trace() / len(W), spread.sum() / len(W)
        common = at["W(x1)"] + at["lambda"] * at["x1"]
        return np.array([common, np.sqrt(at["sigma2"]), (total - direct) / total, direct - at["x2"]])

    texts = ["W(x1) + lambda*x1", "sqrt(sigma2)", "indirect(x1) / total(x1)", "direct(x1) - x2"]
    tests = ["W(x1) = -lambda*x1", "W(x1) = -lambda*x1, direct(x1) = x2"]
    result = fit(
        *DURBIN.write(tmp_path), *options("--combine", texts), *options("--test", tests), ranks=ranks
    )
    values, slopes = functions(dense.values), np.transpose(derivative(functions, dense.values))
    vcov = slopes @ dense.vcov() @ slopes.T
    expected = np.column_stack([values, np.sqrt(vcov.diagonal())])
    assert np.array([combinations(result)[text] for text in texts]) == pytest.approx(expected, rel=1e-4)
    for test, chosen in zip(result["tests"], ([0], [0, 3]), strict=True):
        statistic = values[chosen] @ np.linalg.solve(vcov[np.ix_(chosen, chosen)], values[chosen])
        assert (test["statistic"], test["df"]) == pytest.approx((statistic, len(chosen)), rel=1e-4)


def test_impacts_keep_their_probe_error_and_their_identity(tmp_path):
    words = ["--combine", "indirect(x1)", "--test", "direct(x1), indirect(x1), total(x1)"]
    result = fit(*DURBIN.write(tmp_path), *words, "--traces", "stochastic", "--probes", 4)
    figure = result["impacts"][0]["indirect"]
    assert combinations(result)["indirect(x1)"] == pytest.approx((figure["estimate"], figure["std_error"]))
    assert result["tests"][0]["df"] == 2


def test_patterns_pick_and_average(tmp_path):
    case = replace(DURBIN, vary=("beta",))
    texts = ["mean(x1@{2002..2004})", "all(x1@*) + all(W(x1)@*)", "mean(total(x2@*))"]
    result = fit(*case.write(tmp_path), *options("--combine", texts), "--test", "all(W(x1)@*) = 0")
    found, dense = combinations(result), case.reference()
    weights = np.isin(dense.names, ["x1@2002", "x1@2003", "x1@2004"]) / 3
    expected = weights @ dense.values, np.sqrt(weights @ dense.vcov() @ weights)
    assert found[texts[0]] == pytest.approx(expected, rel=1e-4)
    assert found[f"{texts[1]} for x1@2003"][0] == pytest.approx(
        dense["x1@2003"] + dense["W(x1)@2003"], rel=1e-4
    )
    totals = [one["total"][0] for name, one in impacts(dense, dense.vcov()).items() if name.startswith("x2")]
    assert found[texts[2]][0] == pytest.approx(np.mean(totals), rel=1e-4)
    assert (len(found), result["tests"][0]["df"]) == (7, 5)


def test_qml_combines_without_errors(tmp_path):
    result = fit(*DURBIN.write(tmp_path), "--estimator", "qml", "--combine", "x1 / x2")
    ratio = parameters(result)["x1"]["estimate"] / parameters(result)["x2"]["estimate"]
    assert combinations(result) == {"x1 / x2": (pytest.approx(ratio), None)}


@pytest.mark.parametrize(
    ("text", "words"), [("x1 = x2", "--test"), ("total(x3)", "did you mean"), ("1 + 2", "no parameter")]
)
def test_a_bad_combination_is_refused(tmp_path, text, words):
    assert_refused(run("fit", *DURBIN.write(tmp_path), "--combine", text, status=2), "--combine", words)
