"""What gusp makes of a table, seen in the file that it imports."""

import h5py
import numpy as np
import pandas as pd

from support import run

INDEX = ("--unit", "id", "--time", "t")


def imported(*arguments, folder, index=INDEX, ranks=1):
    """The rows as a frame, sorted by period and unit, and the notes as one text."""
    out = folder / "imported.h5"
    notes = run("import", *arguments, *index, "--out", out, ranks=ranks, cwd=folder).stderr
    with h5py.File(out) as file:
        columns = {"id": file["unit_labels"].asstr()[:][file["unit"][:]], "order": file["period"][:]}
        columns["t"] = file["period_labels"].asstr()[:][columns["order"]]
        for name, column in file["columns"].items():
            is_group = isinstance(column, h5py.Group)
            values = np.append(column["labels"].asstr()[:], "")[column["codes"][:]] if is_group else column[:]
            columns.setdefault(name, values)
    return pd.DataFrame(columns).sort_values(["order", "id"]).drop(columns="order"), notes


def refusal(*arguments, folder, index=INDEX, ranks=1, status=2):
    """The message with which an import is refused."""
    process = run("import", *arguments, *index, "--out", "none.h5", ranks=ranks, cwd=folder, status=status)
    assert not (folder / "none.h5").exists()
    return process.stderr.splitlines()[-1]


def assert_column(frame, name, expected):
    np.testing.assert_equal(frame[name].tolist(), list(expected))
