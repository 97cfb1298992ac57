"""The reported probe error is the spread of the estimates over seeds, and obeys the tolerance."""

import numpy as np
import pytest

from support import fit, run

DESIGNS = {
    "lattice": ["--lag", "queen=0.4", "--error", "queen=0.5"],
    "network": ["--lag", "network=0.4", "--error", "network=0.5"],
}


def simulated(folder, design, units=900):
    path, weights = folder / "panel.h5", DESIGNS[design][1].split("=")[0]
    run(
        "simulate",
        "--units",
        units,
        "--periods",
        4,
        "--absent",
        0.1,
        "--regressors",
        1,
        *DESIGNS[design],
        "--out",
        path,
    )
    return [path, "y ~ x1", "--lag", weights, "--error", weights]


def figures(result, key):
    return np.array([parameter[key] for parameter in result["parameters"]])


SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("robust", "rm")]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("estimator", ["m", *SLOW])
def test_spread_over_seeds_is_the_reported_probe_error(tmp_path, design, estimator):
    words = [*simulated(tmp_path, design), "--estimator", estimator, "--traces", "stochastic"]
    results = [fit(*words, "--seed", seed) for seed in range(1, 21)]
    spread = np.std([figures(result, "estimate") for result in results], axis=0, ddof=1)
    reported = np.sqrt(np.mean([figures(result, "probe_error") ** 2 for result in results], axis=0))
    assert np.all((reported / 2 <= spread) & (spread <= reported * 2)), spread / reported


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_probes_are_added_until_the_tolerance_holds(tmp_path, design, estimator):
    words = [*simulated(tmp_path, design, units=400), "--estimator", estimator]
    exact = fit(*words, "--traces", "exact")
    assert not figures(exact, "probe_error").any()
    for tolerance in (0.05, 0.01):
        result = fit(*words, "--traces", "stochastic", "--probe-tolerance", tolerance)
        errors = figures(result, "std_error")
        assert np.all(figures(result, "probe_error") <= tolerance * errors)
        assert np.all(abs(figures(result, "estimate") - figures(exact, "estimate")) <= 4 * tolerance * errors)
        assert errors == pytest.approx(figures(exact, "std_error"), rel=0.1)
