"""Fixtures for the tests of the front ends."""

import pandas as pd
import pytest

from support import ENVIRONMENT, GUSP, ROOT, fit
from support.tools import call


@pytest.fixture
def environment(monkeypatch):
    for name, value in (ENVIRONMENT | {"GUSP": str(GUSP)}).items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="session")
def expected(small_panel):
    words = "--unit unit --time time --lag rook.gal --error queen.gal --impacts".split()
    return fit("panel.csv", "y ~ x1 + x2", *words, cwd=small_panel)


@pytest.fixture
def frame(small_panel):
    return pd.read_csv(small_panel / "panel.csv")


@pytest.fixture(scope="session")
def run_r(tmp_path_factory, small_panel):
    library = tmp_path_factory.mktemp("library")
    call("R", "CMD", "INSTALL", "--no-test-load", "--no-byte-compile", "-l", library, ROOT / "scripts/r")

    def run(code, **env):
        script = library / "script.R"
        script.write_text('library(gusp)\npanel <- read.csv("panel.csv")\n' + code)
        return call(
            "Rscript", script, cwd=small_panel, env={"R_LIBS": str(library), "LC_ALL": "C.UTF-8"} | env
        )

    return run
