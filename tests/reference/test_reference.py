"""The reference itself, against the independent figures of ../shared/cases."""

import json
from pathlib import Path

import numpy as np
import pytest

from reference import estimate, fit_at, homogeneity, impacts, log_likelihood, with_weak_rows
from reference.cases import read_case

FILE = Path(__file__).resolve().parents[3] / "shared/cases/cases.json"
CASES = {case["name"]: case for case in json.loads(FILE.read_text())} if FILE.exists() else {}
QUICK = {
    "lone-firms.robust",
    "knn.rm",
    "cigar-varying.m",
    "cigar-dynamic.m",
    "drawn-general.m",
    "holes-of-all-kinds.m",
    "produc-weighted.robust",
}
LARGEST = 1500  # rows


def parametrized():
    for name, case in CASES.items():
        if case["observations"] <= LARGEST:
            yield pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)


def delta_of(case, model):
    return [case["parameters"][name]["estimate"] for name in model.coefficients]


def fit_of_m(case, model):
    """Saves the search where a case has this model's fit of `m`."""
    twin = CASES.get(case["name"].split(".")[0] + ".m")
    return fit_at(model, "m", delta_of(twin, model)) if twin else estimate(model, "m", delta_of(case, model))


@pytest.mark.parametrize("name", parametrized())
def test_reference_reproduces_case(shared, name):
    case = CASES[name]
    model, options = read_case(case["args"], shared / "cases")
    assert (model.counted.sum(), model.effective) == (case["observations"], case["effective_observations"])
    if options.estimator == "robust" and model.incomplete:
        model = with_weak_rows(fit_of_m(case, model))
    fit = fit_at(model, options.estimator, delta_of(case, model))
    expected = [case["parameters"][key] for key in fit.names]
    assert abs(fit.score()[len(fit.linear) :]).max(initial=0) < 1e-5
    assert fit.values == pytest.approx([one["estimate"] for one in expected], rel=1e-6)
    if "log_likelihood" in case:
        adjusted = fit if options.estimator in ("m", "qml") else estimate(model, "m", fit.delta)
        assert log_likelihood(adjusted) == pytest.approx(case["log_likelihood"], abs=1e-4)
    if options.estimator == "qml":
        return
    vcov = fit.vcov(observed=options.hessian == "observed")
    # Beside fixed effects, -E[J] of a model with random ones is Gamma only to first order. Cases use either.
    ratio = 2e-4 if model.random and model.levels else 1e-4
    assert np.sqrt(vcov.diagonal()) == pytest.approx([one["std_error"] for one in expected], rel=ratio)
    for key in {"impacts", "long_run_impacts"} & case.keys():
        found = impacts(fit, vcov, long_run=key != "impacts")
        for regressor, kinds in case[key].items():
            for kind, wanted in kinds.items():
                assert found[regressor][kind] == pytest.approx(
                    [wanted["estimate"], wanted["std_error"]], rel=1e-4
                )


def test_reference_reproduces_homogeneity(shared):
    formula = "log(sales) ~ log(price) + log(pop16) + log(ndi) + log(pimin)"
    words = "--unit state --time year --periods 63:65 --lag cigar.gal --error cigar.gal".split()
    model, _ = read_case(["cigar.csv", formula, *words], shared / "data/cigar")
    assert homogeneity(estimate(model)) == pytest.approx((8.76, 12), abs=0.005)
