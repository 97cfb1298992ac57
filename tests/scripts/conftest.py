"""Fixtures for the tests of the front ends."""

import pandas as pd
import pytest

from support import ENVIRONMENT, GUSP, fit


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
