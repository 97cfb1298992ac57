"""Every estimator, model and structure of effects against the dense reference."""

import numpy as np
import pytest

from reference import pseudo_r2
from reference.scenario import QUEEN, ROOK, Scenario, assert_matches
from support import fit, knn, lattice

NEAREST = knn(36, 4)
WIDE_ROOK, WIDE_QUEEN = lattice(10, 10), lattice(10, 10, queen=True)
WIDE = {"units": tuple(WIDE_ROOK), "lag": ((WIDE_ROOK, 0.4),), "error": ((WIDE_QUEEN, 0.3),)}
WITH_ISLANDS = {unit: [] if unit % 7 == 0 else targets for unit, targets in ROOK.items()}
VALUED = {unit: {other: 1 + (3 * unit + other) % 5 for other in targets} for unit, targets in QUEEN.items()}
SIGNED = {unit: {other: 1 if other > unit else -0.5 for other in targets} for unit, targets in ROOK.items()}


def nearest_by_period(period):
    return knn(36, 3, seed=int(period))


def separate_markets(data):
    """Three sets of firms, with no mover between the sets."""
    return {"firm": data["origin"] // 2 * 10 + np.random.default_rng(1).integers(3, size=len(data["y"]))}


def few_movers(data):
    """A chain of six firms, each linked to the next by one worker."""
    moved = (data["destination"] == 0) & (data["time"] >= 2003)
    return {"firm": np.minimum(data["origin"] + moved, 5)}


def lone_jobs(data):
    """A tenth of the rows are alone in their firm, though their worker has others."""
    row = np.arange(len(data["y"]))
    return {"firm": np.where(row % 11 == 0, -row - 1, row % 3)}


def heteroskedastic(data):
    return {"y": data["y"] + np.random.default_rng(1).normal(size=len(data["y"])) * data["origin"] / 2}


ALL = ("m", "m-observed", "robust", "rm", "qml")
MAIN = ("m", "robust")

# name: (scenario, the estimators of the quick suite); the slow suite runs all of them.
SCENARIOS = {
    "sarar": (Scenario(), ALL),
    "balanced": (Scenario(absent=0), MAIN),
    "balanced-empty-rows": (Scenario(absent=0, error=((WITH_ISLANDS, 0.3),)), ("m",)),
    "balanced-unnormalised": (Scenario(absent=0, error=((VALUED, 0.02),), lag=(), normalize="none"), ("m",)),
    "balanced-weights-by-period": (Scenario(absent=0, error=((nearest_by_period, 0.3),)), ("m",)),
    "balanced-varying": (Scenario(absent=0, vary=("rho",), breaks=(2003,)), ("m",)),
    "balanced-mess": (Scenario(absent=0, model="mess", error=((QUEEN, -0.4), (NEAREST, 0.2))), ("m",)),
    "lag": (Scenario(error=()), MAIN),
    "error": (Scenario(lag=()), ("m", "robust", "rm")),
    "not-spatial": (Scenario(lag=(), error=()), MAIN),
    "same-weights": (Scenario(lag=((NEAREST, 0.4),), error=((NEAREST, 0.3),)), MAIN),
    "second-order": (Scenario(lag=((ROOK, 0.3), (NEAREST, 0.2)), error=((QUEEN, 0.2), (NEAREST, 0.2))), ALL),
    "durbin": (Scenario(regressors=("x1", "x2", "W(x1)")), ("m",)),
    "no-regressors": (Scenario(regressors=(), error=()), MAIN),
    "heteroskedastic": (Scenario(columns=heteroskedastic), ("robust", "rm")),
    "negative": (Scenario(lag=((ROOK, -0.6),), error=((QUEEN, -0.7),)), MAIN),
    "strong": (Scenario(lag=((ROOK, 0.9),), error=((NEAREST, 0.8),)), MAIN),
    "no-effects": (Scenario(effects=()), ALL),
    "unit-effects": (Scenario(effects=("unit",)), MAIN),
    "time-effects": (Scenario(effects=("time",)), MAIN),
    "three-way": (Scenario(effects=("unit", "origin^time", "destination^time")), ("m", "robust", "rm")),
    "additive": (Scenario(effects=("origin", "destination", "time")), MAIN),
    "nested": (Scenario(effects=("origin", "unit", "time", "origin^time")), MAIN),
    "disconnected": (Scenario(effects=("unit", "firm", "time"), columns=separate_markets), MAIN),
    "weakly-linked": (Scenario(effects=("unit", "firm", "time"), columns=few_movers), ("m",)),
    "lone-levels": (Scenario(effects=("unit", "firm", "time"), columns=lone_jobs), MAIN),
    "one-period": (Scenario(**WIDE, periods=1, effects=()), MAIN),
    "two-periods": (Scenario(**WIDE, periods=2), ("m", "robust", "rm")),
    "seen-once-or-twice": (Scenario(**WIDE, periods=4, absent=0.45), ("m", "robust", "rm")),
    "weights-by-period": (Scenario(lag=((nearest_by_period, 0.4),), error=((nearest_by_period, 0.3),)), MAIN),
    "empty-rows": (Scenario(lag=((WITH_ISLANDS, 0.4),), error=((WITH_ISLANDS, 0.3),)), MAIN),
    "valued": (Scenario(lag=((VALUED, 0.4),), error=((ROOK, 0.3),)), ("m",)),
    "unnormalised": (Scenario(lag=((SIGNED, 0.15),), error=((VALUED, 0.02),), normalize="none"), MAIN),
    "spectral": (Scenario(lag=((VALUED, 0.4),), error=((ROOK, 0.3),), normalize="spectral"), MAIN),
    "varying": (Scenario(vary=("beta", "lambda", "rho"), periods=4, absent=0.05), MAIN),
    "regimes": (Scenario(vary=("beta", "lambda"), breaks=(2003,)), ("m", "rm")),
    "mess": (Scenario(model="mess", lag=((ROOK, -0.5),), error=((QUEEN, -0.4),)), ALL),
    "mess-not-commuting": (
        Scenario(model="mess", lag=((ROOK, -0.5), (NEAREST, 0.4)), error=((QUEEN, -0.4), (NEAREST, -0.3))),
        MAIN,
    ),
    "mess-large": (Scenario(model="mess", lag=((NEAREST, -3),), error=((QUEEN, 1),)), MAIN),
    "mess-large-error": (Scenario(model="mess", lag=((ROOK, 3),), error=((NEAREST, -3),)), ("m",)),
    "mess-unnormalised": (
        Scenario(model="mess", lag=((ROOK, -0.4),), error=((QUEEN, 0.1),), normalize="none"),
        ("m",),
    ),
    "mess-three-way": (Scenario(model="mess", effects=("unit", "origin^time", "destination^time")), MAIN),
    "mess-varying": (Scenario(model="mess", vary=("lambda", "rho"), breaks=(2003,)), ("m",)),
}


LEFT_OUT = {("weakly-linked", "robust"), ("weakly-linked", "rm")}


def cases(everything):
    for name, (_, quick) in SCENARIOS.items():
        for estimator in ALL if everything else quick:
            if (name, estimator) not in LEFT_OUT:
                yield name, estimator


def compare(folder, name, label, ranks):
    scenario = SCENARIOS[name][0]
    estimator, _, observed = label.partition("-")
    options = ["--estimator", estimator, "--traces", "exact", *["--hessian", "observed"] * bool(observed)]
    result = fit(*scenario.write(folder), *options, ranks=ranks)
    dense = scenario.reference(estimator)
    assert_matches(result, dense, bool(observed))
    assert result["pseudo_r2"] == pytest.approx(pseudo_r2(dense), abs=1e-4)


@pytest.mark.parametrize(("name", "estimator"), cases(everything=False))
def test_fit_equals_dense(tmp_path, name, estimator):
    compare(tmp_path, name, estimator, ranks=1)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "estimator"), cases(everything=True))
def test_every_fit_equals_dense_on_three_ranks(tmp_path, name, estimator):
    compare(tmp_path, name, estimator, ranks=3)
