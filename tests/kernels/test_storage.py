"""Fits with weights held as groups or in tiles, against the same fits on listed links."""

import numpy as np
import pytest

from support import assert_same_fit, fit, run, write_csv

LISTED = {"GUSP_STORAGE": "listed"}
GROUPS, NEAR = "group(firm)", "band(east,north,distance=0.6,power=1)"


def write_panel(folder, units=60, periods=5, absent=0.15, moving=0.2, firms=12):
    """A panel drawn from the model with group weights."""
    random = np.random.default_rng(4)
    time, unit = np.nonzero(random.random((periods, units)) >= absent)
    rows, home = len(unit), (firms * random.random(units) ** 2).astype(int)
    firm = np.where(random.random(rows) < moving, random.integers(0, firms, rows), home[unit])
    group = time * firms + firm
    others = np.maximum(np.bincount(group)[group] - 1, 1)

    def unfilter(coefficient, source):
        x = source
        for _ in range(40):
            x = source + coefficient * (np.bincount(group, x)[group] - x) / others
        return x

    x, (east, north) = random.normal(size=rows), random.random((2, units))
    y = unfilter(0.3, 2 * x + random.normal(size=units)[unit] + unfilter(0.2, random.normal(size=rows)))
    columns = {"unit": unit, "time": time, "y": y, "x": x, "firm": firm}
    path = write_csv(folder / "panel.csv", columns | {"east": east[unit], "north": north[unit]})
    return [path, "y ~ x", "--unit", "unit", "--time", "time"]


CASES = {
    "movers": ({}, ["--lag", GROUPS, "--error", GROUPS, "--impacts"]),
    "balanced-groups": ({"absent": 0, "moving": 0}, ["--lag", GROUPS, "--error", GROUPS]),
    "robust-mess": ({"units": 40}, ["--error", GROUPS, "--estimator", "robust", "--model", "mess"]),
    "varying": ({}, ["--lag", GROUPS, "--vary", "lambda", "--normalize", "spectral"]),
    "tiles": ({"units": 80}, ["--lag", GROUPS, "--error", NEAR]),
    "balanced-tiles": ({"absent": 0}, ["--error", NEAR]),
    "both-in-one-filter": ({}, ["--lag", NEAR, "--lag", GROUPS]),
}


@pytest.mark.parametrize("name", CASES)
def test_exact_fits_equal_those_on_listed_links(tmp_path, name):
    shape, options = CASES[name]
    words = [*write_panel(tmp_path, **shape), *options, "--traces", "exact"]
    held, listed = fit(*words), fit(*words, env=LISTED)
    assert_same_fit(held, listed, 1e-4)
    assert held["weights"] == listed["weights"]


def test_probes_agree_on_any_ranks(tmp_path):
    words = [*write_panel(tmp_path, units=150, periods=3), "--lag", GROUPS, "--error", NEAR]
    words += ["--traces", "stochastic", "--probes", "32"]
    alone = fit(*words)
    for ranks, partition in (2, "units"), (2, "periods"), (4, "periods"):
        assert_same_fit(alone, fit(*words, ranks=ranks, env={"GUSP_PARTITION": partition}))


def test_large_groups_are_counted_and_take_no_memory(tmp_path):
    path, _, *index = write_panel(tmp_path, units=40000, periods=2, absent=0, moving=0, firms=1)
    lines = run("describe", path, *index, "--lag", GROUPS).stdout.replace(",", "").splitlines()
    assert any(str(2 * 40000 * 39999) in line for line in lines)
    assert not any("GB" in line for line in lines)
