"""Writes a small panel in gusp's HDF5 schema without gusp.

python3 panel_example.py panel.h5
gusp fit panel.h5 'y ~ x + i(sector)' --lag ring
"""

import sys

import h5py
import numpy as np
from scipy import sparse

UNITS, PERIODS = 40, 5
random = np.random.default_rng(1)

ring = sparse.csr_matrix(np.roll(np.eye(UNITS), 1, axis=1) + np.roll(np.eye(UNITS), -1, axis=1))
period, unit = np.divmod(np.arange(UNITS * PERIODS), UNITS)
sector = random.integers(2, size=(PERIODS, UNITS))
x, noise = random.normal(size=(2, PERIODS, UNITS))
y = np.linalg.solve(np.eye(UNITS) - 0.4 * ring.toarray() / 2, (x + sector + noise).T).T

with h5py.File(sys.argv[1], "w") as file:
    file.attrs.update(format="gusp-panel", version=1, unit_name="firm", time_name="year")
    file["unit"], file["unit_labels"] = unit, [f"firm{i + 1}" for i in range(UNITS)]
    file["period"], file["period_labels"] = period, 2001 + np.arange(PERIODS)
    file["columns/y"], file["columns/x"] = y.ravel(), x.ravel()
    file["columns/sector/codes"], file["columns/sector/labels"] = sector.ravel(), ["farming", "trade"]
    file["weights/ring/offsets"], file["weights/ring/neighbours"] = ring.indptr, ring.indices
