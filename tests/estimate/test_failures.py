"""Fits that cannot be done end with their status and one line, whatever the rank count."""

import json
from dataclasses import replace

import numpy as np
import pytest

from reference.scenario import QUEEN, ROOK, Scenario
from support import assert_refused, messages, run, write_csv, write_gal

on_ranks = pytest.mark.parametrize("ranks", [1, 3])


def missing_file(words, folder):
    (folder / "panel.csv").unlink()
    return words, ["panel.csv"]


def missing_column(words, folder):
    return [words[0], "y ~ x1 + wage", *words[2:]], ["wage", "panel.csv"]


def repeated_row(words, folder):
    data = Scenario().data
    write_csv(folder / "panel.csv", {name: np.r_[column, column[4]] for name, column in data.items()})
    return words, [data["unit"][4], data["time"][4], "6", len(data["y"]) + 2]


def unknown_option(words, folder):
    return [*words, "--estimater", "m"], ["--estimater", "--estimator"]


def unit_without_weights(words, folder):
    write_gal(
        folder / "weights0.gal", {u: [v for v in near if v != 117] for u, near in ROOK.items() if u != 117}
    )
    return words, ["117", "weights0.gal"]


def inadmissible_start(words, folder):
    return [*words, "--start", "lambda=1.5"], ["--start"]


def same_matrix_twice(words, folder):
    return [*words, "--lag", folder / "weights0.gal"], ["weights0.gal"]


@on_ranks
@pytest.mark.parametrize(
    "spoil",
    [
        missing_file,
        missing_column,
        repeated_row,
        unknown_option,
        unit_without_weights,
        inadmissible_start,
        same_matrix_twice,
    ],
)
def test_bad_input_gets_one_line(tmp_path, spoil, ranks):
    words, expected = spoil(Scenario().write(tmp_path), tmp_path)
    process = run("fit", *words, ranks=ranks, status=2)
    assert_refused(process, *expected)
    assert process.stdout == ""


NOTHING_TO_ESTIMATE = {
    "one period with unit effects": Scenario(periods=1),
    "constant response": Scenario(columns=lambda data: {"y": 0 * data["y"] + 3}),
    "exact fit": Scenario(columns=lambda data: {"y": data["x1"] - data["x2"]}),
    "no link": Scenario(lag=(({unit: [] for unit in ROOK}, 0.4),)),
}


@pytest.mark.parametrize("name", NOTHING_TO_ESTIMATE)
def test_degenerate_data_is_refused(tmp_path, name):
    assert_refused(run("fit", *NOTHING_TO_ESTIMATE[name].write(tmp_path), status=2))


@on_ranks
@pytest.mark.parametrize("traces", ["exact", "stochastic"])
def test_no_admissible_root_is_status_3(tmp_path, traces, ranks):
    # The time effects absorb W's eigenvalue 1, so the score stays finite there; y varies along the
    # smoothest other direction alone, which asks for a lambda above 1.
    plain = Scenario(lag=((QUEEN, 0),), error=(), absent=0, effects=("time",))
    trend = np.cos(np.pi * (plain.data["origin"] + 0.5) / 6) * (plain.data["time"] - 2000)
    scenario = replace(plain, columns=lambda data: {"y": data["y"] + 100 * trend})
    out = tmp_path / "result.json"
    process = run("fit", *scenario.write(tmp_path), "--traces", traces, "--out", out, ranks=ranks, status=3)
    assert process.stdout == ""
    assert len([line for line in messages(process) if line.startswith("gusp:")]) == 1
    result = json.loads(out.read_text())
    assert (result["converged"], result["parameters"]) == (False, [])
