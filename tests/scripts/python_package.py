"""What the tests of the Python package share. Its fixtures are in conftest.py."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from support import ROOT

sys.path.insert(0, str(ROOT / "scripts/python"))
import gusp

__all__ = ["INDEX", "MARKS", "gusp", "links_frame", "matrix_and_ids"]

INDEX = {"unit": "unit", "time": "time"}
MARKS = [pytest.mark.filterwarnings("ignore::gusp.Note"), pytest.mark.usefixtures("environment")]


def matrix_and_ids(links):
    ids = np.random.default_rng(1).permutation(list(links)).tolist()
    return sparse.csr_matrix([[other in links[unit] for other in ids] for unit in ids]), ids


def links_frame(links):
    return pd.DataFrame([(unit, other) for unit in links for other in links[unit]], columns=["from", "to"])
