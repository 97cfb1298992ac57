"""Random effects and the Hausman test against the dense reference."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from reference import hausman
from reference.comparison import (
    MESS,
    NOT_SPATIAL,
    REGIMES,
    SECOND_ORDER,
    Grid,
    assert_statistics,
    blank,
    compare,
    compare_tests,
    fitted_rows,
    noted,
    table,
)
from reference.derived import predicted_effects
from support import assert_refused, knn, run

Random = partial(Grid, effects=("random(unit)", "time"), process={"phi": 1})
NO_VARIANCE = {"phi": 0, "serial": -0.3}
MUNDLAK = ("x1", "x2", "mean(x1)", "mean(x2)")


def with_effect(name):
    def columns(data):
        level = data["unit"] // 4 if name == "region" else (7 * data["unit"] + data["time"] // 2) % 15
        return {name: level, "y": data["y"] + np.random.default_rng(1).normal(size=level.max() + 1)[level]}

    return columns


def with_constant(data):
    return {"height": np.sin(data["unit"])}


SCENARIOS = {
    "plain": (Random(), "m"),
    "observed": (Random(regressors=("x1", "x2", "W(x1)")), "m-observed"),
    "balanced": (Random(absent=0), "m"),
    "no-fixed-effects": (Random(effects=("random(unit)",)), "m"),
    "lag": (Random(error=()), "m"),
    "not-spatial": (Random(**NOT_SPATIAL), "m"),
    "kkp": (Random(random_effects="kkp"), "m m-observed"),
    "kkp-balanced": (Random(random_effects="kkp", absent=0), "m"),
    "general": (Random(random_effects="general"), "m"),
    "general-lag": (Random(random_effects="general", error=()), "m"),
    "general-mess": (Random(**MESS, random_effects="general"), "m"),
    "mundlak": (Random(regressors=(*MUNDLAK, "height"), columns=with_constant, process={}), "m"),
    "nested": (
        Random(effects=("random(unit)", "random(region)", "time"), columns=with_effect("region")),
        "m",
    ),
    "crossed": (Random(effects=("random(unit)", "random(firm)"), columns=with_effect("firm")), "m"),
    "beside-fixed-units": (
        Random(effects=("unit", "random(firm)", "time"), columns=with_effect("firm")),
        "m",
    ),
    "large-variance": (Random(process={"phi": 100}), "m"),
    "no-variance": (Random(process=NO_VARIANCE), "m"),
    "second-order": (Random(**SECOND_ORDER), "m"),
    "mess": (Random(**MESS), "m"),
    "regimes": (Random(**REGIMES), "m"),
    "ar1": (Random(ar1=True, process={"phi": 2, "serial": 0.3}, periods=6), "m"),
    "weighted": (Random(process={"phi": 1, "weighted": True}, weight_by="w"), "m"),
    "unobserved": (Random(missing="keep", columns=blank(y=0.12, x1=0.05), regressors=MUNDLAK), "m"),
    "lagged-regressor": (Random(regressors=("x1", "x2", "L(x1)")), "m"),
}
QUICK = ["plain-m-stochastic-ranks-by-units", "no-variance-m-exact"]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    result = compare(tmp_path, case, run)
    if case.scenario.process is NO_VARIANCE:
        assert case.dense.held == ("phi(unit)",)
        assert noted(result, "phi(unit)")


@table({"lag": (Random(error=()), "m")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


@table({name: SCENARIOS[name] for name in ("plain", "general", "crossed", "weighted")}, [])
def test_predicted_effects_equal_dense(tmp_path, case, run):
    """Their standard error of prediction is about a half."""
    rows = fitted_rows(tmp_path, case, run)
    for name in case.dense.model.random:
        expected = predicted_effects(case.dense, name)
        assert rows[f"effect_{name}"].to_numpy() == pytest.approx(expected, abs=run.tolerances[0] / 2)


# The seed keeps every share of variance clear of 1%, where probes could change the degrees of freedom.
HAUSMAN = {
    "unrelated": (
        Random(
            seed=4,
        ),
        "m",
    ),
    "correlated": (Random(seed=4, process={}), "m"),
    "not-spatial": (Random(seed=4, **NOT_SPATIAL), "m"),
    "kkp": (Random(seed=4, random_effects="kkp"), "m"),
    "constant-covariate": (Random(seed=4, regressors=("x1", "x2", "height"), columns=with_constant), "m"),
}


@table(HAUSMAN, ["correlated-m-exact"])
def test_hausman_equals_dense(tmp_path, case, run):
    fixed = replace(case.scenario, effects=("unit", "time"), regressors=("x1", "x2"), random_effects="plain")
    expected = hausman(case.dense, fixed.reference())
    assert_statistics(run.fit(*case.words(tmp_path), "--hausman"), "hausman", [expected], run)


def nearest_by_period(period):
    return knn(64, 3, seed=int(period))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options", "word"),
    [
        *((Random(), ["--estimator", name], "random") for name in ("robust", "rm", "qml")),
        (Random(cluster="unit"), [], "--cluster"),
        (Random(random_effects="general", error=((nearest_by_period, 0.3),)), [], "period"),
        (Random(random_effects="kkp", error=()), [], "kkp"),
        (Random(random_effects="kkp", vary=("rho",)), [], "kkp"),
        (Grid(), ["--hausman"], "random"),
    ],
)
def test_what_is_not_defined_is_refused(tmp_path, scenario, options, word):
    assert_refused(run("fit", *scenario.write(tmp_path), *options, status=None), word)
