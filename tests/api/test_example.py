"""The shared library, and the example program that docs/library.md describes."""

import re
import subprocess

import pytest

from support import ENVIRONMENT, GUSP, ROOT, fit, launcher

EXAMPLE = ROOT / "docs" / "example"
LIBRARY = GUSP.parent / "libgusp.so"
pytestmark = pytest.mark.skipif(not LIBRARY.exists(), reason="no shared library beside the program")


def test_the_library_exports_the_header_and_nothing_else():
    declared = re.findall(r"^GUSP_API [^(]*?(\w+)\(", (ROOT / "include" / "gusp.h").read_text(), re.MULTILINE)
    listing = subprocess.check_output(["nm", "-D", "--defined-only", LIBRARY], text=True)
    assert sorted(line.split()[-1] for line in listing.splitlines() if " _" not in line) == sorted(declared)


def test_the_example_gives_the_programs_estimates(tmp_path):
    program, inputs = tmp_path / "fit", [EXAMPLE / "regions.csv", EXAMPLE / "borders.gal"]
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'include'}"]
    subprocess.check_call(
        ["mpicc", *strict, EXAMPLE / "fit.c", LIBRARY, f"-Wl,-rpath,{GUSP.parent}", "-o", program]
    )

    def start(*command):
        return subprocess.run(
            command, env=ENVIRONMENT, capture_output=True, text=True, timeout=120, check=False
        )

    done = start(*launcher(2), program, *inputs)
    assert (done.returncode, done.stderr) == (0, "")
    formula = "log(output) ~ log(capital) + log(labour)"
    result = fit(inputs[0], formula, "--unit", "region", "--time", "year", "--lag", inputs[1])
    for line, parameter in zip(done.stdout.splitlines(), result["parameters"], strict=True):
        name, estimate, error = line.split()
        assert name == parameter["name"]
        assert float(estimate) == pytest.approx(
            parameter["estimate"], abs=0.001 * parameter["std_error"] + 1e-6
        )
        assert float(error.strip("()")) == pytest.approx(parameter["std_error"], rel=0.001, abs=1e-6)

    refused = start(program, "absent.csv", inputs[1])
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    assert "absent.csv" in refused.stderr
