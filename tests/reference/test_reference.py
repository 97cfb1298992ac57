"""The reference itself, against the independent figures of ../shared/cases."""

import json

import numpy as np
import pytest

from reference import estimate, fit_at, homogeneity, impacts
from reference.cases import read_case

CASES = [
    "singletons.robust",
    "lone-firms.robust",
    "knn.rm",
    "knn.m-observed",
    "cigar-varying.m",
    "knn-mess.m",
]


@pytest.mark.parametrize("name", CASES)
def test_reference_reproduces_case(shared, name):
    case = next(c for c in json.loads((shared / "cases/cases.json").read_text()) if c["name"] == name)
    model, options = read_case(case["args"], shared / "cases")
    expected = case["parameters"]
    fit = fit_at(
        model, options.estimator, [expected[key]["estimate"] for key in [*model.lags, *model.errors]]
    )
    vcov = fit.vcov(observed=options.hessian == "observed")
    assert abs(fit.score()).max() < 1e-6
    assert fit.values == pytest.approx([expected[key]["estimate"] for key in fit.names], rel=1e-6)
    assert np.sqrt(vcov.diagonal()) == pytest.approx(
        [expected[key]["std_error"] for key in fit.names], rel=1e-4
    )
    if "impacts" in case:
        for regressor, kinds in impacts(fit, vcov).items():
            for kind, figures in kinds.items():
                wanted = case["impacts"][regressor][kind]
                assert figures == pytest.approx([wanted["estimate"], wanted["std_error"]], rel=1e-6)


def test_reference_reproduces_homogeneity(shared):
    formula = "log(sales) ~ log(price) + log(pop16) + log(ndi) + log(pimin)"
    words = "--unit state --time year --periods 63:65 --lag cigar.gal --error cigar.gal".split()
    model, _ = read_case(["cigar.csv", formula, *words], shared / "data/cigar")
    assert homogeneity(estimate(model)) == pytest.approx((8.76, 12), abs=0.005)
