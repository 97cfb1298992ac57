"""Launchers that are not this MPI's, and the job scripts on a stand-in for SLURM."""

import fcntl
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import ENVIRONMENT, GUSP, ROOT, assert_refused, launcher, messages, run
from support.tools import call

FIT = ["fit", "p.h5", "y ~ x1", "--lag", "rook"]
STUDY = "montecarlo --units 16 --lag rook=0.3 --replications 2 --out study".split()


@pytest.fixture
def folder(tmp_path):
    run("simulate", *"--units 25 --lag rook=0.4 --out p.h5".split(), cwd=tmp_path)
    return tmp_path


def is_open_mpi():
    return "Built with Open MPI" in run("--help").stdout


def test_another_launcher_is_named_first(folder):
    variable = "PMI_SIZE" if is_open_mpi() else "OMPI_COMM_WORLD_SIZE"
    first = messages(run(*FIT, cwd=folder, env={variable: "4"}))[0]
    assert all(words in first for words in ("started 4 processes", variable, "use the mpirun of"))
    assert "processes" not in run(*FIT, cwd=folder, ranks=2).stderr


def test_a_second_writer_of_a_shard_is_refused(tmp_path):
    run(*STUDY, cwd=tmp_path)
    (shard,) = (tmp_path / "study").iterdir()
    with open(shard.with_name(f".{shard.name}.lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for ranks in (1, 2):
            assert_refused(run(*STUDY, cwd=tmp_path, ranks=ranks, status=2), "another process", shard.name)
    assert "2 found" in run(*STUDY, cwd=tmp_path).stdout


def test_a_serial_command_works_in_any_task(folder):
    run(*FIT, "--out", "r.json", cwd=folder)
    table = run("table", "r.json", cwd=folder).stdout
    task = {"SLURM_PROCID": "3", "SLURM_STEP_NUM_TASKS": "4", "PMIX_RANK": "3"}
    assert run("table", "r.json", cwd=folder, env=task).stdout == table
    in_second = '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 0 ] || "$0" table r.json'
    assert call(*launcher(2), "sh", "-c", in_second, GUSP, cwd=folder) == table


def test_direct_runs_at_the_same_moment(folder):
    with ThreadPoolExecutor(8) as pool:
        runs = pool.map(
            lambda _: run(*FIT, cwd=folder, env={"OMPI_MCA_orte_tmpdir_base": str(folder)}), range(8)
        )
        assert all("lambda" in done.stdout for done in runs)


@pytest.mark.parametrize("name", ["a:b.h5", "10:30/a.h5", "ufs:x/nfs:a.h5"])
def test_a_colon_in_a_path(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    run("import", "p.h5", "--out", name, cwd=folder, ranks=2)
    run("fit", name, "y ~ x1", "--out", f"{name}.h5", cwd=folder, ranks=2)
    assert (folder / f"{name}.h5").stat().st_size


@pytest.mark.parametrize("large", [False, True])
def test_a_dry_run_finds_mistakes_and_writes_nothing(folder, large):
    if large:
        os.truncate(folder / "p.h5", 65 << 20)
    done = run(*FIT, "--dry-run", "--out", "r.json", "--checkpoint", "c", cwd=folder)
    assert ("not checked" in done.stderr) == large
    assert os.listdir(folder) == ["p.h5"]
    for words, culprit in [
        (["y ~ x9"], "x9"),
        (["y ~ x1", "--lag", "rock"], "rock"),
        (["y ~ x1", "--cluster", "town"], "town"),
        (["y ~ x1", "--out", "none/r.json"], "none/r.json"),
    ]:
        assert_refused(run("fit", "p.h5", *words, "--dry-run", cwd=folder, status=2), culprit)


def submit_models(folder, lines, offered="none pmi2 pmix"):
    """sbatch runs the first task at once, in an empty environment, and launchers record their words."""
    tools = {
        "sbatch": 'while [ "${1#-}" != "$1" ]; do shift; done\n'
        'env -i PATH="$PATH" SLURM_ARRAY_TASK_ID=0 "$@"; echo 7',
        "srun": f'[ "$1" = --mpi=list ] && echo {offered} >&2 || '
        'echo srun "$1" "$3" $SLURM_EXPORT_ENV >launched',
        "mpirun": 'echo mpirun "$1" >launched',
    }
    for name, text in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    (folder / "models").write_text(lines)
    return subprocess.run(
        [ROOT / "scripts/slurm/submit-models", "models", "fits", "--export=NONE"],
        cwd=folder,
        env=ENVIRONMENT | {"GUSP": str(GUSP), "PATH": f"{folder}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=60,
    )


def test_every_wrong_model_is_named_before_submission(folder):
    done = submit_models(folder, "a p.h5 'y ~ x9'\nb p.h5 'y ~ x1'\nc p.h5 'y ~ x1' --lagg rook\n")
    first, second, last = messages(done)
    assert "line 1" in first and "x9" in first and "line 3" in second and "--lagg" in second
    assert done.returncode == 2 and "nothing was submitted" in last
    assert not (folder / "launched").exists() and not os.listdir(folder / "fits")


def test_the_launcher_suits_the_site_and_the_mpi(folder):
    kind = "pmix" if is_open_mpi() else "pmi2"
    for offered, words in [("none pmi2 pmix", f"srun --mpi={kind} {GUSP} ALL"), ("none", f"mpirun {GUSP}")]:
        assert submit_models(folder, "a p.h5 'y ~ x1'\n", offered).stdout == "7\n"
        assert (folder / "launched").read_text().strip() == words
