"""Usage: /usr/bin/python3 add_firms.py PANEL.h5 OUT.h5

Copies a panel simulated with one queen lag, and makes its units workers: they are dealt at random to firms
of ten, and each year one in a hundred moves. Firm effects enter the model, so the response gains their
spatial multiplier and the true coefficients stay as they were.
"""

import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
from scipy.sparse import csr_array

FIRM_SIZE, MOVERS = 10, 0.01


def add_firms(panel: h5py.File) -> None:
    random = np.random.default_rng(1)
    unit, period, response = panel["unit"][:], panel["period"][:], panel["columns/y"][:]
    offsets, neighbours = panel["weights/queen/offsets"][:], panel["weights/queen/neighbours"][:]
    workers = len(offsets) - 1
    links = csr_array((np.ones(len(neighbours)), neighbours, offsets), shape=(workers, workers))
    effects = random.normal(size=max(workers // FIRM_SIZE, 1))
    employer, firm = random.integers(len(effects), size=workers), np.zeros(len(unit), dtype=np.int32)
    lag = panel["truth"].attrs["lambda"]
    for year in np.unique(period):
        rows = np.flatnonzero(period == year)
        firm[rows] = employer[unit[rows]]
        present = links[unit[rows]][:, unit[rows]]
        degree = np.maximum(present @ np.ones(len(rows)), 1)
        term = effects[firm[rows]]
        while np.abs(term).max() > 1e-14:
            response[rows] += term
            term = lag * (present @ term) / degree
        moves = random.random(workers) < MOVERS
        employer[moves] = random.integers(len(effects), size=moves.sum())
    panel["columns/y"][:] = response
    panel["columns/firm"] = firm


if __name__ == "__main__":
    partial = Path(shutil.copy(sys.argv[1], sys.argv[2] + ".partial"))
    with h5py.File(partial, "r+") as copy:
        add_firms(copy)
    partial.replace(sys.argv[2])
