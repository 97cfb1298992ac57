"""Without spatial terms gusp is least squares with many fixed effects, as in pyfixest."""

import json
import sys

import numpy as np
import pytest

from support import GUSP, fit, parameters, write_csv
from support.tools import OFFLINE, call

PEER = """
import json, pandas, pyfixest
jobs = pandas.read_csv("jobs.csv")
fit = pyfixest.feols("y ~ x1 + x2 | worker + firm + sector^year", jobs, vcov="iid", fixef_rm="none")
print(json.dumps({"estimate": fit.coef().to_dict(), "std_error": fit.se().to_dict()}))
"""


@pytest.mark.slow
def test_three_way_design_equals_pyfixest(tmp_path):
    random = np.random.default_rng(1)
    worker, year = np.nonzero(random.random((3000, 8)) < 0.8)
    moved = year >= random.integers(1, 30, size=3000)[worker]
    firm = random.integers(150, size=(3000, 2))[worker, moved.astype(int)]
    sector = firm % 6
    effects = random.normal(size=3000)[worker] + random.normal(size=150)[firm] + np.sin(sector * year)
    x1, x2 = random.normal(size=(2, len(worker))) + effects
    y = x1 - x2 + effects + random.normal(size=len(worker))
    columns = {"worker": worker, "year": year, "firm": firm, "sector": sector, "y": y, "x1": x1, "x2": x2}
    write_csv(tmp_path / "jobs.csv", columns)

    environment = GUSP.parent / "pyfixest"
    call(sys.executable, "-m", "venv", environment)
    call(environment / "bin/pip", "install", "-q", "pyfixest==0.60.0")
    peer = json.loads(call(environment / "bin/python", "-c", OFFLINE + PEER, cwd=tmp_path))
    formula = "y ~ x1 + x2 | worker + firm + sector^year"
    ours = parameters(fit(tmp_path / "jobs.csv", formula, "--unit", "worker", "--time", "year", ranks=2))
    for name in ("x1", "x2"):
        error = peer["std_error"][name]
        assert ours[name]["estimate"] == pytest.approx(peer["estimate"][name], abs=0.001 * error)
        assert ours[name]["std_error"] == pytest.approx(error, rel=0.001)
