"""Ranks whose BLAS kernels round differently must take the same path."""

import json
import platform
import subprocess
from pathlib import Path

import pytest

from support import ENVIRONMENT, GUSP, assert_same_fit, fit, launcher, run

CPUINFO = Path("/proc/cpuinfo")
HAS_AVX2 = platform.machine() == "x86_64" and CPUINFO.exists() and "avx2" in CPUINFO.read_text()
pytestmark = pytest.mark.skipif(not HAS_AVX2, reason="OpenBLAS's Haswell kernels need AVX2")

SPECTRAL = "--lag knn --error knn --normalize spectral"
MFN = "--lag knn --model mess -- -lag_mfn_type krylov"
TESTS = "--lag knn --error knn --estimator robust --homogeneity all,scan"


def fit_on_mixed_ranks(words: list[object], out: Path) -> object:
    def part(kernels: str) -> list[object]:
        return ["env", f"OPENBLAS_CORETYPE={kernels}", GUSP, "fit", "--out", out, *words]

    command = [*launcher(2), *part("Nehalem"), ":", "-n", 1, *part("Haswell")]
    environment = ENVIRONMENT | {"GUSP_PARTITION": "units"}
    limited = ["timeout", "120", *map(str, command)]  # its SIGTERM lets mpirun end the ranks
    process = subprocess.run(limited, env=environment, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return json.loads(out.read_text())


@pytest.mark.parametrize(
    ("units", "options"),
    [
        pytest.param(900, SPECTRAL, id="krylov-spectrum"),
        pytest.param(200, SPECTRAL, id="dense-spectrum", marks=pytest.mark.slow),
        pytest.param(4000, SPECTRAL, id="closed-form", marks=pytest.mark.slow),
        pytest.param(900, MFN, id="exponential", marks=pytest.mark.slow),
        pytest.param(900, TESTS, id="tests", marks=pytest.mark.slow),
    ],
)
def test_mixed_kernels_give_the_fit_of_one_rank(tmp_path: Path, units: int, options: str) -> None:
    panel = tmp_path / "panel.h5"
    design = ["--lag", "knn=0.4", "--error", "knn=0.3", "--absent", 0.1]
    run("simulate", "--units", units, "--periods", 3, *design, "--out", panel)
    words = [panel, "y ~ x1", *options.split()]
    assert_same_fit(fit_on_mixed_ranks(words, tmp_path / "result.json"), fit(*words))
