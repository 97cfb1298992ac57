"""The reference cases of ../shared, through its own checker."""

import subprocess
import sys

import pytest

from support import ENVIRONMENT, GUSP

slow = pytest.mark.slow
RUNS = [
    ("exact", 1),
    ("stochastic", 3),
    pytest.param("exact", 3, marks=slow),
    pytest.param("stochastic", 1, marks=slow),
]


@pytest.mark.parametrize("topic", ["core", "estimators", "dimensions", "mess"])
@pytest.mark.parametrize(("traces", "ranks"), RUNS)
def test_shared_cases(shared, topic, traces, ranks):
    options = ["--topic", topic, "--traces", traces, "--ranks", str(ranks)]
    command = ["timeout", "1200", sys.executable, shared / "check-cases", GUSP, *options]
    process = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
