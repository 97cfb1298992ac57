"""Without spatial terms gusp is least squares with many fixed effects, as in pyfixest."""

import json
import sys

import numpy as np
import pytest

from support import GUSP, fit, parameters, write_csv
from support.tools import OFFLINE, call

pytestmark = pytest.mark.slow

THREE_WAY = "y ~ x1 + x2 | worker + firm + sector^year"
FITS = {  # formula, clusters, weights
    "three-way": (THREE_WAY, None, None),
    "weighted": (THREE_WAY, None, "hours"),
    "by-worker": (THREE_WAY, "worker", None),
    "by-firm": (THREE_WAY, "firm", None),
    "by-few-sectors": (THREE_WAY, "sector", None),
    "by-worker-weighted": ("y ~ x1 + x2 | worker + year", "worker", "hours"),
    "all-effects-nested": ("y ~ x1 + x2 | firm", "sector", "hours"),
}
PEER = f"""
import json, pandas, pyfixest
jobs, found = pandas.read_csv("jobs.csv"), {{}}
for name, (formula, cluster, weights) in {FITS}.items():
    vcov = {{"CRV1": cluster}} if cluster else "iid"
    found[name] = pyfixest.feols(formula, jobs, vcov=vcov, weights=weights, fixef_rm="none").tidy().to_dict()
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    random = np.random.default_rng(1)
    worker, year = np.nonzero(random.random((3000, 8)) < 0.8)
    moved = year >= random.integers(1, 30, size=3000)[worker]
    firm = random.integers(150, size=(3000, 2))[worker, moved.astype(int)]
    sector = firm % 6
    effects = random.normal(size=3000)[worker] + random.normal(size=150)[firm] + np.sin(sector * year)
    x1, x2 = random.normal(size=(2, len(worker))) + effects
    y = x1 - x2 + effects + random.normal(size=len(worker))
    columns = {"worker": worker, "year": year, "firm": firm, "sector": sector, "y": y, "x1": x1, "x2": x2}
    columns["hours"] = random.uniform(5, 50, len(y))
    return write_csv(tmp_path_factory.mktemp("jobs") / "jobs.csv", columns).parent


@pytest.fixture(scope="module")
def peer(folder):
    environment = GUSP.parent / "pyfixest"
    call(sys.executable, "-m", "venv", environment)
    call(environment / "bin/pip", "install", "-q", "pyfixest==0.60.0")
    return json.loads(call(environment / "bin/python", "-c", OFFLINE + PEER, cwd=folder))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", FITS)
def test_fit_equals_pyfixest(folder, peer, name, ranks):
    formula, cluster, weights = FITS[name]
    options = ["--cluster", cluster] * bool(cluster) + ["--weight-by", weights] * bool(weights)
    ours = parameters(
        fit(folder / "jobs.csv", formula, "--unit", "worker", "--time", "year", *options, ranks=ranks)
    )
    for term, error in peer[name]["Std. Error"].items():
        assert ours[term]["estimate"] == pytest.approx(peer[name]["Estimate"][term], abs=0.001 * error)
        assert ours[term]["std_error"] == pytest.approx(error, rel=1e-5 if cluster else 0.001)
        if cluster:  # both use t
            assert ours[term]["upper"] == pytest.approx(peer[name]["97.5%"][term], abs=0.001 * error)
