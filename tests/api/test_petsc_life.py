"""The library starts and ends PETSc soundly: under its debugging options, and after it ran out of memory."""

import subprocess

import pytest

from support import ENVIRONMENT, GUSP, ROOT, launcher, run
from support.faults import build_injector

LIBRARY = GUSP.parent / "libgusp.so"
pytestmark = pytest.mark.skipif(not LIBRARY.exists(), reason="no shared library beside the program")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("petsc")
    design = "--units 300 --periods 3 --absent 0.1 --lag queen=0.4 --error queen=0.3 --out panel.h5"
    run("simulate", *design.split(), cwd=folder)
    source, search = ROOT / "tests" / "api" / "fit_twice.c", f"-Wl,-rpath,{GUSP.parent}"
    # The injector strikes only a program of this name.
    subprocess.check_call(["mpicc", f"-I{ROOT / 'include'}", source, LIBRARY, search, "-o", folder / "gusp"])
    return folder


def fit_twice(folder, env, ranks=1):
    command = [*launcher(ranks), folder / "gusp", folder / "panel.h5"]
    done = subprocess.run(
        command, env=ENVIRONMENT | env, capture_output=True, text=True, timeout=60, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.fixture(scope="module")
def answer(folder):
    first, second = fit_twice(folder, {})
    assert first == second
    assert first.startswith("0 0.")
    return first


@pytest.mark.parametrize("options", ["-malloc_debug", "-malloc_debug -malloc_dump"])
def test_the_debugging_allocator_changes_nothing(folder, answer, options):
    assert fit_twice(folder, {"PETSC_OPTIONS": options}) == [answer, answer]


def test_the_program_runs_under_the_debugging_allocator(folder):
    words = ["fit", "panel.h5", "y ~ x1", "--lag", "queen", "--traces", "stochastic"]
    process = run(*words, cwd=folder, env={"PETSC_OPTIONS": "-malloc_debug -malloc_dump"})
    plain = run(*words, cwd=folder)
    assert (process.stdout, process.stderr) == (plain.stdout, plain.stderr)


def test_a_start_that_fails_is_a_value(folder):
    first, second = fit_twice(folder, {"PETSC_OPTIONS": "-options_file absent.txt"})
    assert first.startswith("2 PETSc could not start")
    assert "absent.txt" in first
    assert second == first


def test_a_fit_works_after_petsc_ran_out_of_memory(folder, answer):
    first, second = fit_twice(folder, build_injector(folder)("petsc-allocate", at=9))
    assert first.startswith("1 out of memory")
    assert second == answer


@pytest.mark.slow
@pytest.mark.parametrize("number", range(14))
def test_no_allocation_of_petsc_crashes_the_caller(folder, answer, number):
    first, second = fit_twice(folder, build_injector(folder)("petsc-allocate", at=number))
    assert first.startswith("1 ")
    assert "memory" in first
    assert second == answer or second.startswith("1 ")
