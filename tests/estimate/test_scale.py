"""Units of measurement change no answer, and a tight fit has the standard errors of a loose one."""

from dataclasses import replace

import numpy as np
import pytest

from reference.scenario import Scenario, assert_matches, write_links
from support import assert_refused, fit, lattice, parameters, run

ROOK, QUEEN = lattice(10, 10), lattice(10, 10, queen=True)
PLAIN = Scenario(((ROOK, 0.1),), ((QUEEN, 0.04),), units=tuple(ROOK), normalize="none")
ESTIMATORS = ("m", "robust", "rm", "qml")


def scaled_links(links, factor):
    return {unit: dict.fromkeys(targets, factor) for unit, targets in links.items()}


@pytest.mark.parametrize("traces", ["exact", "stochastic"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_scales_of_response_regressors_and_weights_change_nothing(tmp_path, estimator, traces):
    options = ["--estimator", estimator, "--traces", traces]
    plain = parameters(fit(*PLAIN.write(tmp_path), *options))
    errors = plain if estimator != "qml" else parameters(fit(*PLAIN.write(tmp_path)))
    random = np.random.default_rng(ESTIMATORS.index(estimator))
    for exponents in (extreme := random.choice([-15, 15], 5), -extreme, random.uniform(-15, 15, 5)):
        y, x1, x2, w, m = 10.0**exponents
        data = PLAIN.data | {name: PLAIN.data[name] * c for name, c in (("y", y), ("x1", x1), ("x2", x2))}
        lag, error = ((scaled_links(ROOK, w), 0),), ((scaled_links(QUEEN, m), 0),)
        scaled = replace(PLAIN, lag=lag, error=error, columns=lambda _, data=data: data)
        factors = {"x1": y / x1, "x2": y / x2, "sigma2": y * y, "lambda": 1 / w, "rho": 1 / m}
        for name, found in parameters(fit(*scaled.write(tmp_path), *options)).items():
            for figure in ("estimate", "std_error")[: 1 + (estimator != "qml")]:
                gap = found[figure] / factors[name] - plain[name][figure]
                assert abs(gap) <= 0.001 * errors[name]["std_error"], (name, figure, exponents)


def tight(data):
    """Adds to x1, and through A^-1 to y, what is ten thousand times the errors."""
    model, more = Scenario().dense, 1e4 * np.random.default_rng(1).normal(size=len(data["y"]))
    slope = Scenario().reference().beta[0].round()
    return {"x1": data["x1"] + more, "y": data["y"] + model.filter(model.lags, [0.4])[1] @ (slope * more)}


@pytest.mark.parametrize("traces", ["exact", "stochastic"])
@pytest.mark.parametrize("options", [("--estimator", "robust"), ("--hessian", "observed")], ids=" ".join)
def test_a_tight_fit_has_the_errors_of_the_expected_hessian(tmp_path, options, traces):
    scenario = Scenario(columns=tight)
    words = [*scenario.write(tmp_path), "--traces", traces]
    expected = fit(*words)
    if traces == "exact":
        assert_matches(expected, scenario.reference())
    for name, found in parameters(fit(*words, *options)).items():
        assert found["std_error"] == pytest.approx(parameters(expected)[name]["std_error"], rel=0.25)


def test_weights_beyond_the_range_of_the_probes_are_refused(tmp_path):
    huge = {unit: dict.fromkeys(targets, 1e20) for unit, targets in Scenario().lag[0][0].items()}
    words = Scenario(normalize="row").write(tmp_path)
    words[words.index("--lag") + 1] = write_links(tmp_path / "huge", huge, np.unique(Scenario().data["time"]))
    words[words.index("--normalize") + 1] = "none"
    assert_refused(run("fit", *words, status=None), "rescale them")
