"""Runs build/gusp, or the program that $GUSP names, always under a time-out."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from support.cores import claim_all

ROOT = Path(__file__).resolve().parents[2]
GUSP = Path(os.environ.get("GUSP", ROOT / "build" / "gusp")).resolve()

# Jobs that start and end at the same moment can remove one another's session folder, unless it is private.
SESSIONS = tempfile.TemporaryDirectory(prefix="mpi-")

# Tests may run as root and with more ranks than cores. All ranks are on this machine, so Open MPI
# need not look for a network; orte_execute_quiet keeps mpirun's own remarks out of standard error.
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_orte_tmpdir_base": SESSIONS.name,
    "OPENBLAS_NUM_THREADS": "1",
}


def launcher(ranks):
    """The words that start a program on this many ranks; one rank runs directly."""
    if ranks == 1:
        return []
    claim_all()
    return ["mpirun", "-n", str(ranks)]


def run(*arguments, ranks=1, status=0, cwd=None, env=None, timeout=300):
    """Runs gusp and returns the CompletedProcess, after checking its status unless that is None."""
    command = [*launcher(ranks), str(GUSP), *map(str, arguments)]
    with subprocess.Popen(
        command,
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # unlike SIGKILL, this lets mpirun end its ranks
            try:
                process.wait(10)
            finally:
                process.kill()
            raise
    assert status in (None, process.returncode), f"{command} gave status {process.returncode}:\n{stderr}"
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def fit(*arguments, **options):
    """Runs `gusp fit` with these arguments and returns its JSON result."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "result.json")
        run("fit", "--out", out, *arguments, **options)
        return json.loads(out.read_text())


def parameters(result):
    """The parameters of a result by name."""
    return {parameter["name"]: parameter for parameter in result["parameters"]}


def messages(process):
    """The lines on standard error."""
    return [line for line in process.stderr.splitlines() if line.strip()]


def assert_refused(process, *words):
    """Checks for status 2 and a single line, notes aside, that holds all these words."""
    lines = [line for line in messages(process) if "note:" not in line[:12].lower()]
    assert process.returncode == 2, process.stderr
    assert len(lines) == 1, lines
    assert all(str(word) in lines[0] for word in words), lines[0]


def assert_same_fit(first, second, tolerance=0.001):
    """Checks that estimates and standard errors differ by at most `tolerance` standard errors."""
    others = parameters(second)
    assert parameters(first).keys() == others.keys()
    for name, one in parameters(first).items():
        for figure in ("estimate", "std_error"):
            gap = abs(one[figure] - others[name][figure]) / one["std_error"]
            assert gap <= tolerance, f"{figure} of {name} differs by {gap:.2g} standard errors"
