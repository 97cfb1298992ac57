"""The reference cases of ../shared, through its own checker."""

import subprocess
import sys

import pytest

from support import ENVIRONMENT, GUSP
from support.cores import claim_all

slow = pytest.mark.slow
RUNS = [
    ("exact", 1),
    ("stochastic", 1),
    pytest.param("exact", 3, marks=slow),
    pytest.param("stochastic", 3, marks=slow),
]


@pytest.mark.parametrize("topic", ["core", "estimators", "dimensions", "mess"])
@pytest.mark.parametrize(("traces", "ranks"), RUNS)
def test_shared_cases(shared, topic, traces, ranks):
    if ranks > 1:
        claim_all()
    options = ["--topic", topic, "--traces", traces, "--ranks", str(ranks)]
    command = ["timeout", "1200", sys.executable, shared / "check-cases", GUSP, *options]
    process = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
