"""What the end-to-end tests share: running the program, and small seeded inputs."""

from support.inputs import Links, knn, lattice, make_panel, time_shift, weight_matrix, write_csv, write_gal
from support.program import (
    ENVIRONMENT,
    GUSP,
    ROOT,
    assert_refused,
    assert_same_fit,
    fit,
    launcher,
    messages,
    parameters,
    run,
)

__all__ = [
    "ENVIRONMENT",
    "GUSP",
    "ROOT",
    "Links",
    "assert_refused",
    "assert_same_fit",
    "fit",
    "knn",
    "lattice",
    "launcher",
    "make_panel",
    "messages",
    "parameters",
    "run",
    "time_shift",
    "weight_matrix",
    "write_csv",
    "write_gal",
]
