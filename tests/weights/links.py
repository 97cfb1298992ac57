"""The links that a request gives, read back from an imported file."""

import h5py
import numpy as np

from support import run, write_csv

INDEX = ("--unit", "unit", "--time", "time")


def read_links(path, name):
    with h5py.File(path) as file:
        ids = file["unit_labels"].asstr()[()] if "unit_labels" in file else None
        stored = {part: values[()] for part, values in file["weights"][name].items()}
    sources = np.repeat(np.arange(len(stored["offsets"]) - 1), np.diff(stored["offsets"]))
    values = stored.get("values", np.ones(len(sources)))
    label = (lambda unit: str(unit + 1)) if ids is None else ids.__getitem__
    return {(label(i), label(j)): v for i, j, v in zip(sources, stored["neighbours"], values, strict=True)}


def links_of(folder, ids, *requests, options=(), ranks=1):
    """For each request a dict from (unit, neighbour) to the weight, among units with these ids."""
    write_csv(folder / "units.csv", {"unit": list(ids), "time": [1] * len(ids)})
    named = [word for i, request in enumerate(requests) for word in ("--weights", f"w{i}={request}")]
    run("import", "units.csv", *INDEX, *named, *options, "--out", "units.h5", cwd=folder, ranks=ranks)
    return [read_links(folder / "units.h5", f"w{i}") for i in range(len(requests))]


def describe(folder, ids, request, ranks=1, status=0):
    write_csv(folder / "units.csv", {"unit": list(ids), "time": [1] * len(ids)})
    return run("describe", "units.csv", *INDEX, "--lag", request, cwd=folder, ranks=ranks, status=status)
