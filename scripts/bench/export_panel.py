"""Usage: /usr/bin/python3 export_panel.py PANEL.h5 FOLDER

Writes a balanced simulated panel as raw arrays, which any peer reads at once: `values`, the doubles of y, x1,
x2 and x3 in turn, each period after period and net of unit and period means; and `offsets` and `neighbours`,
the 32-bit compressed rows of the queen weights.
"""

import sys
from pathlib import Path

import h5py
import numpy as np

folder = Path(sys.argv[2])
with h5py.File(sys.argv[1]) as panel:
    unit, period = panel["unit"][:], panel["period"][:]
    values = np.zeros((4, period.max() + 1, unit.max() + 1))
    for table, name in zip(values, ("y", "x1", "x2", "x3"), strict=True):
        table[period, unit] = panel["columns"][name][:]
    for axis in (1, 2):
        values -= values.mean(axis, keepdims=True)
    values.tofile(folder / "values")
    for name in ("offsets", "neighbours"):
        panel["weights/queen"][name][:].astype(np.int32).tofile(folder / name)
