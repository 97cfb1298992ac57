"""Fixtures for every end-to-end test. The functions are in tests/support: `from support import fit`."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads

import pytest

pytest.register_assert_rewrite("support")

from support import ROOT, lattice, make_panel, write_csv, write_gal  # noqa: E402
from support.cores import sharing  # noqa: E402


@pytest.fixture(autouse=True)
def share_the_cores():
    with sharing():
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real data beside the checkout; the test is skipped without it."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("no ../shared folder")
    return folder


@pytest.fixture(scope="session")
def small_panel(tmp_path_factory):
    """A read-only folder with panel.csv (unit, time, y, x1, x2; 36 units, 5 periods), rook.gal, queen.gal."""
    folder = tmp_path_factory.mktemp("small_panel")
    rook, queen = lattice(6, 6), lattice(6, 6, queen=True)
    write_csv(folder / "panel.csv", make_panel(rook, lag=[(rook, 0.4)], error=[(queen, 0.3)]))
    write_gal(folder / "rook.gal", rook)
    write_gal(folder / "queen.gal", queen)
    return folder
