"""What scripts/package builds, installed in a new environment and tried from outside the checkout."""

import json
import shutil
import sys
import zipfile

import pytest

from support import ROOT, assert_same_fit, fit
from support.cores import claim_all
from support.tools import call

pytestmark = pytest.mark.slow
WORDS = ["panel.csv", "y ~ x1 + x2", *"--unit unit --time time --lag rook.gal --error queen.gal".split()]
IN_PYTHON = """
import gusp, json, pandas
frame = pandas.read_csv("panel.csv").set_index(["unit", "time"])
fit = gusp.fit("y ~ x1 + x2", frame, lag="rook.gal", error="queen.gal", ranks=4)
assert fit.resid.index.equals(frame.index)
print(json.dumps(fit.raw))
"""


def assert_environment_fits(prefix, launcher, small_panel, folder, *variables):
    """Only the environment's own commands are on the PATH."""
    claim_all()
    alone = ["env", "-i", f"PATH={prefix}/bin", f"HOME={folder}", *variables]
    call(*alone, launcher, "-n", 2, "gusp", "fit", *WORDS, "--out", folder / "fit.json", cwd=small_panel)
    results = [(folder / "fit.json").read_text(), call(*alone, "python", "-c", IN_PYTHON, cwd=small_panel)]
    for result, ranks in zip(map(json.loads, results), (2, 4), strict=True):
        assert_same_fit(fit(*WORDS, cwd=small_panel), result)
        assert result["ranks"] == ranks and "MPICH" in result["versions"]["mpi"]


def assert_links_only_within(program, folder):
    libraries = [line.split() for line in call("ldd", program).splitlines() if "=>" in line]
    outside = {words[0].split(".")[0] for words in libraries if not words[2].startswith(str(folder))}
    assert outside <= {"libc", "libm", "libdl", "libpthread", "librt", "libutil", "libresolv", "libgcc_s"}


def newest(pattern):
    return max((ROOT / "dist").glob(pattern), key=lambda path: path.stat().st_mtime)


def test_the_wheel_stands_alone(small_panel, tmp_path):
    call(ROOT / "scripts/package", timeout=3600)
    wheel = newest("gusp-*manylinux_2_34_*.whl")
    assert wheel.stat().st_size < 60e6
    assert any(name.endswith("licenses/petsc") for name in zipfile.ZipFile(wheel).namelist())
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    call(tmp_path / "venv/bin/pip", "install", wheel)
    (program,) = tmp_path.glob("venv/lib/*/site-packages/gusp_program/bin/gusp")
    assert_links_only_within(program, tmp_path)
    for name in ("libmpi.so.12", "libucp.so.0", "libfabric.so.1"):  # as a cluster's modules might offer
        (tmp_path / name).write_text("another MPI")
    assert_environment_fits(
        tmp_path / "venv", "gusp-mpiexec", small_panel, tmp_path, f"LD_LIBRARY_PATH={tmp_path}"
    )


@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")
def test_the_conda_packages(small_panel, tmp_path):
    call(ROOT / "scripts/package", "conda", timeout=3600)
    channels = ["--override-channels", "-c", ROOT / "dist/conda", "-c", "conda-forge"]
    call("micromamba", "create", "-y", "-p", tmp_path / "env", *channels, "python-gusp")
    assert_links_only_within(tmp_path / "env/bin/gusp", tmp_path)
    assert_environment_fits(tmp_path / "env", "mpiexec", small_panel, tmp_path)
