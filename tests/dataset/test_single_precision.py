"""Columns that were once held in single precision, whatever holds them now."""

import numpy as np
import pandas as pd
import pytest

from support import fit, lattice, make_panel, parameters

INDEX = ("--unit", "unit", "--time", "time")


@pytest.fixture
def frame():
    """Population and density, which differ by a unit's area; and a ratio near 1 of the same kind."""
    random = np.random.default_rng(3)
    frame = pd.DataFrame(make_panel(lattice(5, 5)))
    area = np.exp(random.normal(13, 0.3, 200))[frame.unit]
    population = area * np.exp(random.normal(0, 0.02, len(frame)))
    return frame.assign(
        lnpop=np.log(population),
        lndens=np.log(population / area),
        ratio=np.exp(random.normal(0, 0.01, 200)[frame.unit] + frame.time % 10 / 100),
        level=5000 + random.normal(0, 0.02, len(frame)),
    )


@pytest.mark.parametrize("form", ["stata", "widened", "printed"])
def test_regressors_that_differ_by_rounding_are_dropped(frame, form, tmp_path):
    single = frame.astype(dict.fromkeys(["lnpop", "lndens", "ratio", "level"], "f4"))
    path = tmp_path / "panel"
    if form == "stata":
        single.to_stata(path)
    else:
        (single.astype("f8") if form == "widened" else single).to_csv(path)
    result = fit(path, "y ~ x1 + lnpop + lndens + log(ratio) + level", *INDEX)
    assert list(parameters(result)) == ["x1", "lnpop", "level", "sigma2"]
    assert any("dropped lndens: it is collinear" in note for note in result["notes"])
    assert any("dropped log(ratio): the fixed effects absorb it" in note for note in result["notes"])


def test_exact_numbers_with_little_spread_are_kept(frame, tmp_path):
    frame.assign(count=16_000_000 + (frame.x1 > 0), money=(1e7 + frame.x2).round(2)).to_csv(tmp_path / "p")
    assert list(parameters(fit(tmp_path / "p", "y ~ count + money", *INDEX))) == ["count", "money", "sigma2"]
