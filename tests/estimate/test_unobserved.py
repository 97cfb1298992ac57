"""--missing keep and fill against the dense reference."""

from functools import partial

import numpy as np
import pytest

from reference.comparison import (
    MESS,
    NOT_SPATIAL,
    PROBES,
    QUEEN,
    REGIMES,
    ROOK,
    SECOND_ORDER,
    Grid,
    blank,
    compare,
    compare_tests,
    fitted_rows,
    noted,
    table,
)
from support import assert_refused, assert_same_fit, fit, run

Keep = partial(Grid, missing="keep", periods=6, columns=blank(y=0.15))
Fill = partial(Grid, missing="fill", periods=6)
ALL_KINDS = blank(y=0.12, x1=0.06, x2=0.04)
DURBIN = ("x1", "x2", "W(x1)")


def groups(size_of):
    """Each unit is linked to the others of its group. `size_of` gives the size from a unit's place."""
    group = {unit: (size_of(k), k // size_of(k)) for k, unit in enumerate(ROOK)}
    return {unit: [other for other in ROOK if other != unit and group[other] == group[unit]] for unit in ROOK}


FOURS, WITH_PAIRS = groups(lambda _: 4), groups(lambda place: 2 if place < 24 else 4)


def empty_levels(data):
    """One unit never has a response, one lacks x1 whenever it has one, and a period has no x2."""
    y, x1 = blank(y=0.1)(data)["y"], data["x1"].copy()
    y[(data["unit"] == 110) | ((data["unit"] == 120) & (data["time"] < 2004))] = np.nan
    x1[(data["unit"] == 120) & (data["time"] >= 2004)] = np.nan
    return {"y": y, "x1": x1, "x2": np.where(data["time"] == 2002, np.nan, data["x2"])}


def empty_rows(data):
    gone = np.arange(len(data["y"])) % 13 == 0
    data = data | blank(y=0.1)(data)
    return {name: np.where(gone, np.nan, data[name]) for name in ("y", "x1", "x2")}


def firms(data):
    """Each unit has its usual firm, and a third leave it in the last period."""
    moved = (data["unit"] % 3 == 0) & (data["time"] == 2006)
    return {"firm": (data["unit"] // 2 + 5 * moved) % 12}


def blank_labels(data):
    return blank(y=0.1, firm=0.04, w=0.04)(data | firms(data))


WEIGHTED = {"process": {"weighted": True}, "weight_by": "w"}
SCENARIOS = {
    "responses": (Keep(), "m robust"),
    "observed": (Keep(error=()), "m-observed"),
    "regressors": (Keep(columns=blank(x1=0.1), regressors=DURBIN), "m robust"),
    "all-kinds": (Keep(columns=ALL_KINDS, regressors=DURBIN), "m robust-exact"),
    "balanced": (Keep(absent=0), "m"),
    "error": (Keep(lag=(), columns=ALL_KINDS), "m robust"),
    "not-spatial": (Keep(**NOT_SPATIAL, columns=ALL_KINDS), "m robust"),
    "no-effects": (Keep(effects=()), "m"),
    "three-way": (Keep(effects=("unit", "origin^time")), "m robust-exact"),
    "second-order": (Keep(**SECOND_ORDER, columns=ALL_KINDS), "m"),
    "mess": (Keep(**MESS, columns=ALL_KINDS), "m robust"),
    "regimes": (Keep(**REGIMES), "m"),
    "clustered": (Keep(cluster="unit", columns=ALL_KINDS), "robust"),
    "empty-rows": (Keep(columns=empty_rows), "m"),
    "levels-without-a-complete-row": (Keep(columns=empty_levels, periods=7), "m robust"),
    "rows-without-labels": (
        Keep(**WEIGHTED, columns=blank_labels, effects=("unit", "firm", "time"), cluster="firm"),
        "robust",
    ),
    "fill": (Fill(regressors=DURBIN), "m"),
    "fill-queen": (Fill(regressors=DURBIN, lag=((QUEEN, 0.4),), error=((ROOK, 0.3),)), "robust"),
    "fill-other-effects": (Fill(columns=firms, effects=("unit", "firm", "time")), "m"),
    "fill-clusters-and-weights": (Fill(**WEIGHTED, columns=firms, cluster="firm"), "robust-exact"),
    "redundant-columns": (Fill(lag=((FOURS, 0.3),), error=(), absent=0.2), "m robust"),
    "lone-neighbours": (Fill(lag=((WITH_PAIRS, 0.3),), error=()), "m robust"),
    "nearly-lone-neighbours": (Fill(lag=((WITH_PAIRS, 0.3),), error=((ROOK, 0.2),)), "m robust"),
}
QUICK = [
    "responses-m-stochastic-ranks-by-units",
    "levels-without-a-complete-row-m-exact",
    "lone-neighbours-m-exact",
]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    compare(tmp_path, case, run)


@table({"responses": (Keep(error=()), "m"), "all-kinds": (Keep(error=(), columns=ALL_KINDS), "robust")}, [])
def test_tests_equal_dense(tmp_path, case, run):
    compare_tests(tmp_path, case, run)


@table({name: (SCENARIOS[name][0], "m") for name in ("responses", "all-kinds", "mess")}, [])
def test_predicted_responses_equal_dense(tmp_path, case, run):
    """A row's standard error of prediction is about 1."""
    predicted, dense = fitted_rows(tmp_path, case, run)["predicted"].to_numpy(), case.dense
    expected = dense.at.predictions(dense.beta)
    assert predicted[dense.model.predicted] == pytest.approx(expected, abs=run.tolerances[0])
    assert predicted[dense.model.counted] == pytest.approx(dense.model.y[dense.model.counted])


@pytest.mark.slow
def test_the_scenarios_reach_their_rules():
    lone = SCENARIOS["nearly-lone-neighbours"][0].reference("robust").model
    assert (lone.weak & lone.counted).sum() >= 5
    empty = SCENARIOS["levels-without-a-complete-row"][0].dense
    assert not {110, 120} & set(empty.unit) and 2002 not in empty.time


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["keep", "fill"])
def test_a_complete_panel_is_unchanged(tmp_path, missing):
    assert_same_fit(*(fit(*Grid(absent=0, missing=rule).write(tmp_path)) for rule in ("drop", missing)))


@pytest.mark.slow
def test_dropping_rows_names_the_mend(tmp_path):
    assert noted(fit(*Keep(missing="drop").write(tmp_path)), "--missing keep")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "estimator", "word"),
    [(Keep(), "rm", "rm"), (Keep(), "qml", "qml"), (Fill(**MESS), "m", "fill")],
)
def test_what_is_not_defined_is_refused(tmp_path, scenario, estimator, word):
    assert_refused(run("fit", *scenario.write(tmp_path), "--estimator", estimator, status=None), word)


def test_a_note_says_when_probes_cannot_settle_the_variances(tmp_path):
    for name, unsettled in (("three-way", True), ("responses", False)):
        result = PROBES.fit(*SCENARIOS[name][0].write(tmp_path), "--estimator", "robust")
        assert noted(result, "settle their variances") == unsettled
