"""A fault on one rank ends the whole job with one message and the right status, and spoils no output."""

import pytest

from support import messages, run
from support.faults import build_injector

DESIGN = "--units 300 --periods 3 --absent 0.1 --lag queen=0.4 --error queen=0.3".split()
FIT = ["fit", "panel.h5", "y ~ x1", "--lag", "queen", "--error", "queen", "--traces", "stochastic"]
COMMANDS = {
    "fit": [*FIT, "--out", "out.json"],
    "fit-rows": [*FIT, "--out", "out.h5"],
    "fit-saving": [*FIT, "--checkpoint", "out.saved"],
    "fit-all": [*FIT, *"--estimator robust --impacts --score-tests queen --out out.h5".split()],
    "fit-dynamic": [*FIT[:2], "y ~ L(y) + L(W(y)) + x1", *FIT[3:], "--impacts", "--out", "out.json"],
    "fit-serial": [*FIT, "--ar1", "--cluster", "unit", "--out", "out.json"],
    "simulate": ["simulate", *DESIGN, "--out", "out.h5"],
    "montecarlo": ["montecarlo", *DESIGN, "--traces", "stochastic", "--replications", "2", "--out", "study"],
}
EARLIER = "an earlier output"


@pytest.fixture(scope="module")
def inject(tmp_path_factory):
    return build_injector(tmp_path_factory.mktemp("injector"))


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    path = tmp_path_factory.mktemp("faults") / "panel.h5"
    run("simulate", "--out", path, *DESIGN)
    return path


@pytest.fixture
def folder(panel, tmp_path):
    (tmp_path / "panel.h5").symlink_to(panel)
    for name in ("out.json", "out.h5"):
        (tmp_path / name).write_text(EARLIER)
    return tmp_path


def assert_clean_failure(process, folder, status, words):
    # Open MPI reports a failed write in a line of its own, which starts with mca_.
    lines = [line for line in messages(process) if not line.startswith(("note:", "[", "mca_"))]
    assert (process.returncode, len(lines)) == (status, 1), process.stderr
    assert words in lines[0]
    assert not list(folder.rglob("*.part"))
    assert {(folder / name).read_text(errors="replace") for name in ("out.json", "out.h5")} == {EARLIER}


@pytest.mark.parametrize(
    ("command", "fault", "settings", "status", "words"),
    [
        ("fit", "open", {"rank": 1, "path": "panel.h5"}, 2, "panel.h5"),
        ("fit", "read", {"rank": 1, "path": "panel.h5", "at": 12}, 2, "panel.h5: cannot read"),
        ("fit", "write", {"rank": 0, "path": "out.json", "at": 1}, 1, "No space left"),
        ("fit-rows", "write", {"rank": 1, "path": "out.h5"}, 1, "out.h5"),
        ("fit-saving", "write", {"rank": 0, "path": "out.saved", "at": 3}, 1, "could not write out.saved"),
        ("simulate", "write", {"rank": 1, "path": "out.h5", "at": 2}, 1, "out.h5"),
        ("simulate", "write", {"rank": 0, "path": "out.h5", "at": 2}, 1, "out.h5"),
        ("montecarlo", "write", {"rank": 0, "path": "study/shard"}, 1, "No space left"),
        ("fit", "allocate", {"rank": 1, "at": 100}, 1, "out of memory on rank 1"),
        ("fit", "allocate", {"rank": 0, "at": 700}, 1, "out of memory on rank 0"),
        ("simulate", "allocate", {"rank": 1, "at": 25}, 1, "out of memory"),
        ("montecarlo", "allocate", {"rank": 1, "at": 300}, 1, "out of memory"),
        ("fit", "petsc-allocate", {"rank": 1, "at": 9}, 1, "out of memory on rank 1"),
    ],
)
def test_fault_on_one_rank(inject, folder, command, fault, settings, status, words):
    process = run(
        *COMMANDS[command], ranks=2, cwd=folder, env=inject(fault, **settings), status=None, timeout=60
    )
    assert inject.mark.exists()
    assert_clean_failure(process, folder, status, words)


@pytest.mark.parametrize(
    ("command", "option"),
    [("simulate", "-simulate_ksp_max_it"), ("fit", "-effects_ksp_max_it")],
)
def test_solver_breakdown(folder, command, option):
    process = run(*COMMANDS[command], "--", option, 1, ranks=2, cwd=folder, status=None, timeout=60)
    assert_clean_failure(process, folder, 1, "converge")


def fail_later_and_later(inject, folder, command, ranks, fault, first, stride, env=None, **settings):
    """Fails ever later allocations, until the run needs no more than that."""
    number = first
    while True:
        faulty = inject(fault, at=number, **settings) | (env or {})
        process = run(*COMMANDS[command], ranks=ranks, cwd=folder, env=faulty, status=None, timeout=60)
        if not inject.mark.exists():
            break
        print("allocation", number)
        assert_clean_failure(process, folder, 1, "out of memory")
        number += stride(number)
    assert process.returncode == 0
    assert number > first + 5


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["allocate", "petsc-allocate"])
@pytest.mark.parametrize(("command", "rank"), [("fit-all", 0), ("fit-all", 2), ("simulate", 1)])
def test_allocations_all_along_a_run(inject, folder, command, rank, fault):
    first = 10 if fault == "allocate" else 0  # those of the command line come before there are ranks
    fail_later_and_later(inject, folder, command, 3, fault, first, lambda number: 1 + number // 8, rank=rank)


@pytest.mark.slow
def test_every_place_that_allocates(inject, folder):
    """In strips, where the other rank also waits in every product with the weights."""
    strips = {"GUSP_PARTITION": "units"}
    fail_later_and_later(inject, folder, "fit-rows", 2, "allocate", 10, lambda _: 1, strips, rank=1, depth=3)


@pytest.mark.slow
@pytest.mark.parametrize("partition", ["periods", "units"])
@pytest.mark.parametrize("command", ["fit-dynamic", "fit-serial"])
def test_allocations_in_a_fit_that_runs_through_the_periods(inject, folder, command, partition):
    shared = {"GUSP_PARTITION": partition}
    fail_later_and_later(inject, folder, command, 2, "allocate", 200, lambda at: at // 4, shared, rank=1)


@pytest.mark.parametrize("partition", ["periods", "units"])
def test_a_solver_that_breaks_down_on_the_way_through_the_periods(folder, partition):
    petsc = ["--", "-lag_ksp_type", "gmres", "-lag_ksp_max_it", 1]
    process = run(
        *COMMANDS["fit-dynamic"],
        *petsc,
        ranks=2,
        cwd=folder,
        env={"GUSP_PARTITION": partition},
        status=None,
        timeout=60,
    )
    assert_clean_failure(process, folder, 1, "converge")
