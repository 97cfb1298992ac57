"""What the search does when its first, quick look is not enough."""

import re

import numpy as np
import pytest

from support import assert_same_fit, fit, messages, run, write_csv


def test_the_thorough_look_finds_a_root_that_few_probes_lose(tmp_path):
    panel, design = tmp_path / "panel.h5", ["--lag", "queen=0.9", "--error", "queen=0.8", "--absent", 0.1]
    run("simulate", "--units", 25, "--periods", 3, *design, "--seed", 6, "--out", panel)
    words = [panel, "y ~ x1", "--lag", "queen", "--error", "queen", "--traces"]
    result = fit(*words, "stochastic")
    assert 256 in [step["probes"] for step in result["steps"]]
    assert_same_fit(result, fit(*words, "exact"), tolerance=0.02)


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_an_edge_is_named_with_its_interval_and_mends_that_work(tmp_path, ranks):
    """Regions grow at different rates, and every unit is every other's neighbour."""
    random, units, periods = np.random.default_rng(1), 60, 5
    east, north = random.uniform(0, 100, (2, units))
    unit, time = np.tile(range(units), periods), np.repeat(range(periods), units)
    y = 0.03 * east[unit] * time + random.normal(size=len(unit))
    table = {"unit": unit, "time": time, "y": y, "east": east[unit], "north": north[unit]}
    words = [write_csv(tmp_path / "panel.csv", table), "y ~ 1", "--unit", "unit", "--time", "time", "--lag"]
    far = "band(east,north,distance=999,power=1)"
    line = messages(run("fit", *words, far, ranks=ranks, status=3))[-1]
    interval = re.search(r"lambda ran into the edge of its interval \((\S+), 1\).* a value above 1\.", line)
    weights = 1 / (np.hypot(east - east[:, None], north - north[:, None]) + np.diag(np.full(units, np.inf)))
    least = np.linalg.eigvals(weights / weights.sum(1)[:, None]).real.min()
    assert float(interval[1]) == pytest.approx(1 / least, rel=0.01)
    assert "higher power" in line
    assert fit(*words, far.replace("power=1", "power=3"))["converged"]
    assert "--model mess" in line
    assert fit(*words, far, "--model", "mess")["converged"]
