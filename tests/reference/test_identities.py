"""The parts of the reference that no outside figure covers, each against another route to it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kurtosis

from reference import estimate, impacts, score_test
from reference.choice import heteroskedasticity, moran, random_effect, serial_correlation
from reference.derived import marginal_impacts, row_impacts, scenario_change
from reference.scenario import ROOK, Scenario
from support import weight_matrix


@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_the_serial_test_is_the_score_test_of_tau(estimator):
    fit = Scenario(error=()).reference(estimator)
    assert serial_correlation(fit) == pytest.approx(score_test(fit, replace(fit.model, ar1=True)), rel=1e-5)


def test_without_spatial_terms_the_tests_are_the_classical_ones():
    """Koenker's n R^2 and Breusch and Pagan's test of a random effect, up to terms of order 1 / N."""
    scenario = Scenario((), (), effects=(), units=range(150), periods=4, absent=0, process={"phi": 0.1})
    scenario = replace(scenario, columns=lambda data: {"y": data["y"] * np.exp(0.1 * data["x2"])})
    fit, z = scenario.reference(), scenario.data["x2"]
    v = fit.at.residuals(fit.beta)
    assert kurtosis(v) > 0.3
    assert heteroskedasticity(fit, [z]) == pytest.approx((600 * np.corrcoef(v**2, z)[0, 1] ** 2, 1), rel=0.05)
    excess = (v.reshape(4, 150).sum(axis=0) ** 2).sum() / (v @ v) - 1
    assert np.sqrt(random_effect(fit)[0]) == pytest.approx(abs(excess) * np.sqrt(600 / 6), abs=0.15)


def test_a_fit_with_regimes_nests_in_finer_ones():
    scenario = Scenario(error=(), vary=("lambda",), breaks=(2003,))
    finer = replace(scenario, breaks=None)
    statistic, df = score_test(scenario.reference(), finer.dense)
    wide = finer.reference()
    contrasts = np.eye(8)[[3, 5, 6]] - np.eye(8)[[4, 6, 7]]
    gaps = contrasts @ wide.values
    wald = gaps @ np.linalg.solve(contrasts @ wide.vcov() @ contrasts.T, gaps)
    assert (statistic, df) == pytest.approx((wald, 3), rel=0.15)


def test_a_chequerboard_has_a_moran_of_minus_one():
    data = Scenario(absent=0).data
    W = weight_matrix(ROOK, data["unit"], data["time"])
    found = moran((data["origin"] + data["destination"]) % 2 + data["time"], W, data["time"])
    assert list(found.values()) == pytest.approx([-1] * 5)


def test_impacts_by_variable():
    scenario = Scenario(regressors=("x1", "x2", "W(x1)"), error=())
    model, (x1, x2) = scenario.dense, (scenario.data[name] for name in ("x1", "x2"))
    W = model.lags["lambda"]
    fit = estimate(model)
    found = marginal_impacts(fit, fit.vcov(), lambda z: {"x1": z, "W(x1)": W @ z}, x1)
    for kind, pair in impacts(fit, fit.vcov())["x1"].items():
        assert found[kind] == pytest.approx(pair)

    def terms(z):
        return {"x1": z, "sq(x1)": z**2, "x2:W(x1)": x2 * (W @ z)}

    fit = estimate(replace(model, regressors=terms(x1) | {"x2": x2}))
    own, received, given = row_impacts(fit, terms, x1)
    first = np.eye(len(x1))[0]
    of_all, of_one = (scenario_change(fit, terms, x1 - step, x1 + step) / 2 for step in (1, first))
    assert received == pytest.approx(of_all)
    assert (own[0], given[0]) == pytest.approx((of_one[0], of_one.sum()))
