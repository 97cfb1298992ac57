"""What must not change an answer: the rank count, the order of rows, labels and origins."""

from dataclasses import replace

import numpy as np
import pytest

from reference.scenario import QUEEN, ROOK, Scenario
from support import assert_same_fit, fit, lattice, messages, parameters, run, write_csv, write_gal

WIDE_ROOK, WIDE_QUEEN = lattice(14, 14), lattice(14, 14, queen=True)
WIDE = {"units": tuple(WIDE_ROOK), "lag": ((WIDE_ROOK, 0.4),), "error": ((WIDE_QUEEN, 0.3),)}
EXACT, STOCHASTIC = ("--traces", "exact"), ("--traces", "stochastic")
THREE_WAY = ("unit", "origin^time", "destination^time")

# Five periods, so that seven ranks must share them.
BY_RANKS = {
    "m-exact": (Scenario(), [*EXACT, "--impacts"], (3, 7)),
    "m-stochastic": (Scenario(**WIDE), [*STOCHASTIC, "--impacts"], (3, 7)),
    "robust-exact": (Scenario(absent=0.3), [*EXACT, "--estimator", "robust"], (7,)),
    "robust-stochastic": (Scenario(**WIDE, absent=0.3), [*STOCHASTIC, "--estimator", "robust"], (7,)),
    "rm-stochastic": (Scenario(**WIDE), [*STOCHASTIC, "--estimator", "rm"], (3,)),
    "three-way": (Scenario(**WIDE, effects=THREE_WAY), STOCHASTIC, (3, 7)),
    "varying": (Scenario(**WIDE, vary=("beta", "lambda", "rho")), STOCHASTIC, (7,)),
    "mess": (Scenario(**WIDE, model="mess"), STOCHASTIC, (7,)),
}


@pytest.mark.parametrize("name", BY_RANKS)
def test_rank_count_and_partition_change_nothing(tmp_path, name):
    scenario, options, counts = BY_RANKS[name]
    words = [*scenario.write(tmp_path), *options]
    alone = fit(*words)
    for ranks, partition in [*((count, "periods") for count in counts), (2, "units")]:
        shared = fit(*words, ranks=ranks, env={"GUSP_PARTITION": partition})
        assert shared["ranks"] == ranks
        assert_same_fit(alone, shared)
        for one, other in zip(alone["impacts"], shared["impacts"], strict=True):
            for kind in ("direct", "total"):
                assert abs(one[kind]["estimate"] - other[kind]["estimate"]) <= 0.001 * one[kind]["std_error"]


def shuffled(links, random, label=lambda unit: unit):
    return {
        label(u): [label(v) for v in random.permutation(links[u])] for u in random.permutation(list(links))
    }


@pytest.mark.parametrize("traces", ["exact", "stochastic"])
@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_order_of_rows_and_links_changes_nothing(tmp_path, estimator, traces):
    scenario, random = Scenario(**WIDE, periods=4), np.random.default_rng(2)
    words = [*scenario.write(tmp_path), "--estimator", estimator, "--traces", traces]
    before = fit(*words)
    order = random.permutation(len(scenario.data["y"]))
    write_csv(tmp_path / "panel.csv", {name: column[order] for name, column in scenario.data.items()})
    write_gal(tmp_path / "weights0.gal", shuffled(WIDE_ROOK, random))
    write_gal(tmp_path / "weights1.gal", shuffled(WIDE_QUEEN, random))
    assert_same_fit(before, fit(*words, ranks=2))


@pytest.mark.parametrize("estimator", ["m", "robust", "rm"])
def test_labels_of_units_change_nothing(tmp_path, estimator):
    scenario, random = Scenario(absent=0.25), np.random.default_rng(3)
    words = [*scenario.write(tmp_path), "--estimator", estimator, *EXACT]
    before = fit(*words)
    label = dict(zip(ROOK, (f"firm-{k}" for k in random.permutation(len(ROOK))), strict=True)).get
    write_csv(tmp_path / "panel.csv", scenario.data | {"unit": [label(u) for u in scenario.data["unit"]]})
    write_gal(tmp_path / "weights0.gal", shuffled(ROOK, random, label))
    write_gal(tmp_path / "weights1.gal", shuffled(QUEEN, random, label))
    assert_same_fit(before, fit(*words))


@pytest.mark.parametrize("traces", ["exact", "stochastic"])
@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_origin_of_y_changes_nothing_in_an_error_model(tmp_path, estimator, traces):
    options = ["--estimator", estimator, "--traces", traces]
    before = fit(*Scenario(lag=()).write(tmp_path), *options)
    raised = Scenario(lag=(), columns=lambda data: {"y": data["y"] + 1000})
    assert_same_fit(before, fit(*raised.write(tmp_path), *options))


@pytest.mark.parametrize("model", ["sar", "mess"])
@pytest.mark.parametrize(("absent", "estimator"), [(0, "m"), (0, "robust"), (0.03, "m")])
def test_origin_of_y_changes_nothing_in_a_lag_model_without_islands(tmp_path, model, absent, estimator):
    """The score of a lag multiplies the solvers' error by the level of y."""
    options = [*STOCHASTIC, "--estimator", estimator]
    plain = Scenario(**WIDE, model=model, absent=absent)
    raised = replace(plain, columns=lambda data: {"y": data["y"] + 1e6})
    assert_same_fit(fit(*plain.write(tmp_path), *options), fit(*raised.write(tmp_path), *options))


def test_rm_warns_of_a_high_level_of_y(tmp_path):
    def level_notes(shift):
        scenario = Scenario(lag=(), columns=lambda data: {"y": data["y"] + shift})
        process = run("fit", *scenario.write(tmp_path), "--estimator", "rm", status=None)
        return [line for line in messages(process) if line.startswith("note:") and "level" in line]

    assert level_notes(0) == []
    assert len(level_notes(1000)) == 1


def redundant(data):
    return {
        "sum": 1e6 * (data["x1"] - 2 * data["x2"]),
        "by_unit": np.sin(data["unit"]) * 1e8,
        "by_time": data["time"] * 1.0,
        "mixed": data["x1"] + np.sin(data["unit"]) + np.cos(data["time"]),
        "nothing": 0 * data["x1"],
    }


@pytest.mark.parametrize(("ranks", "traces"), [(1, "exact"), (3, "stochastic")])
def test_collinear_regressors_are_dropped_and_named(tmp_path, ranks, traces):
    dropped = ("sum", "by_unit", "by_time", "mixed", "nothing", "W(by_time)")
    expected = fit(*Scenario(absent=0).write(tmp_path), "--traces", traces)
    scenario = Scenario(absent=0, regressors=("x1", "x2", *dropped), columns=redundant)
    result = fit(*scenario.write(tmp_path), "--traces", traces, ranks=ranks)
    assert_same_fit(expected, result)
    assert all(any(name in note for note in result["notes"]) for name in dropped), result["notes"]


def test_a_nearly_collinear_regressor_is_kept(tmp_path):
    expected = parameters(fit(*Scenario().write(tmp_path)))
    near = Scenario(columns=lambda data: {"x2": data["x1"] + 1e-4 * data["x2"] + 100 * np.sin(data["unit"])})
    found = parameters(fit(*near.write(tmp_path)))
    for name, factor in (("x2", 1e-4), ("lambda", 1), ("rho", 1)):
        gap = found[name]["estimate"] * factor - expected[name]["estimate"]
        assert abs(gap) <= 0.001 * expected[name]["std_error"]
