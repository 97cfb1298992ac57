"""scripts/slurm on a real SLURM. tests/cluster/slurm-test starts one and runs these."""

import json
import os
import subprocess
import time

import pytest

from support import ENVIRONMENT, GUSP, ROOT, assert_same_fit, fit, run
from support.faults import build_injector

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif("GUSP_TEST_SLURM" not in os.environ, reason="run tests/cluster/slurm-test"),
]

MODEL = ["y ~ x1", "--lag", "rook", "--error", "queen", "--traces", "stochastic"]
STUDY = "--units 36 --absent 0.1 --lag rook=0.3 --estimator m,robust --replications 12".split()


def output(*command, **options):
    return subprocess.run(
        command, text=True, stdout=subprocess.PIPE, timeout=60, check=True, **options
    ).stdout


def submit(script, *arguments, cwd, env=None):
    """Runs a submit script and returns the ids that it prints."""
    environment = ENVIRONMENT | {"GUSP": str(GUSP)} | (env or {})
    return output(ROOT / "scripts" / "slurm" / script, *arguments, cwd=cwd, env=environment).split()


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, output("squeue")
        time.sleep(0.5)


def finish(job):
    """Waits for the queue to empty, and returns the fields of the job, or of each task of an array."""
    wait_until(lambda: not output("squeue", "--noheader"))
    lines = output("scontrol", "--oneliner", "show", "job", job).splitlines()
    return [dict(word.split("=", 1) for word in line.split() if "=" in word) for line in lines]


@pytest.fixture
def folder(tmp_path):
    run(
        "simulate",
        *"--units 400 --absent 0.1 --lag rook=0.4 --error queen=0.3 --out p.h5".split(),
        cwd=tmp_path,
    )
    return tmp_path


def slowed(folder, milliseconds):
    """An environment in which each checkpoint takes so long."""
    return build_injector(folder)("slow", at=milliseconds, path="checkpoint")


def test_fit_requeues_itself_before_the_time_limit(folder):
    """SLURM looks at time limits every 30 s, so its warning comes within that time."""
    wrapper = folder / "launcher"
    slow_at_first = '[ -z "$SLURM_RESTART_COUNT" ] || unset FAULT\nexec srun --mpi=pmix "$@"\n'
    wrapper.write_text(f"#!/bin/sh\n{slow_at_first}")
    wrapper.chmod(0o755)
    options = ["-n", "2", "--time=2", "--signal=B:USR1@115", "--output=log"]
    env = slowed(folder, 15000) | {"GUSP_LAUNCHER": str(wrapper)}
    (job,) = submit(
        "submit-fit", "checkpoint", *options, "--", "p.h5", *MODEL, "--out", "r.json", cwd=folder, env=env
    )
    (fields,) = finish(job)
    log = (folder / "log").read_text()
    assert fields["JobState"] == "COMPLETED", log
    assert int(fields["Restarts"]) >= 1
    assert "resumed from the checkpoint" in log
    assert "gusp: stopped" in log
    result = json.loads((folder / "r.json").read_text())
    assert result["ranks"] == 2
    assert_same_fit(result, fit(folder / "p.h5", *MODEL))


@pytest.mark.parametrize(
    ("launcher", "cancel", "state"),
    [("mpirun", ["--batch", "--signal=USR1"], "FAILED"), ("srun --mpi=pmix", [], "CANCELLED")],
)
def test_no_requeue_past_the_limit_or_after_a_cancel(folder, launcher, cancel, state):
    env = slowed(folder, 2000) | {"GUSP_LAUNCHER": launcher, "GUSP_REQUEUES": "0" if cancel else "5"}
    (job,) = submit(
        "submit-fit", "checkpoint", "-n2", "--output=log", "--", "p.h5", *MODEL, cwd=folder, env=env
    )
    wait_until((folder / "checkpoint").exists)
    output("scancel", *cancel, job)
    (fields,) = finish(job)
    assert (fields["JobState"], fields["Restarts"]) == (state, "0")
    if cancel:
        assert fields["ExitCode"] == "75:0"
        assert "gusp: stopped" in (folder / "log").read_text()


def test_array_of_models(folder):
    (folder / "models").write_text(
        "# name, data, formula, options\r\n"
        "lag p.h5 'y ~ x1 | unit' --lag rook\r\n\r\n"
        "wrong p.h5 'y ~ `$(touch expanded)`'\n"
        'sarar p.h5 "y ~ x1" --lag rook --error queen --traces stochastic'
    )
    (job,) = submit("submit-models", "models", "100%a fits", "-n2", cwd=folder, env={"GUSP_CHECK": "no"})
    codes = {fields["ArrayTaskId"]: fields["ExitCode"] for fields in finish(job)}
    assert codes == {"0": "0:0", "1": "2:0", "2": "0:0"}
    results = folder / "100%a fits"
    for name, model in (("lag", ["y ~ x1 | unit", "--lag", "rook"]), ("sarar", MODEL)):
        assert_same_fit(json.loads((results / f"{name}.json").read_text()), fit(folder / "p.h5", *model))
    assert "$(touch expanded)" in (results / "wrong.log").read_text()
    assert not (folder / "expanded").exists()


def test_one_task_of_an_array_requeues_alone(folder):
    (folder / "models").write_text(
        "".join(f"{name} p.h5 'y ~ x1' --lag rook --error queen\n" for name in "ab")
    )
    (job,) = submit("submit-models", "models", "fits", cwd=folder, env=slowed(folder, 1000))
    wait_until((folder / "fits" / "b.checkpoint").exists)
    output("scancel", "--batch", "--signal=USR1", f"{job}_1")
    ends = {fields["ArrayTaskId"]: (fields["JobState"], fields["Restarts"]) for fields in finish(job)}
    assert ends == {"0": ("COMPLETED", "0"), "1": ("COMPLETED", "1")}


def test_montecarlo_array_and_summary(tmp_path):
    _, summary = submit("submit-montecarlo", "3", "array", "-n2", "--", *STUDY, cwd=tmp_path)
    assert finish(summary)[0]["JobState"] == "COMPLETED"
    run("montecarlo", "--out", "alone", *STUDY, cwd=tmp_path)
    table = run("summarize", "alone", "--out", "alone.json", cwd=tmp_path).stdout
    assert len(list((tmp_path / "array").glob("shard-*-of-3.jsonl"))) == 3
    assert (tmp_path / "array" / "summary.txt").read_text() == table
    assert (tmp_path / "array" / "summary.json").read_text() == (tmp_path / "alone.json").read_text()


def test_a_fit_without_the_callers_environment(folder):
    options = ["-n2", "--export=NONE", "--output=log"]
    (job,) = submit("submit-fit", "checkpoint", *options, "--", "p.h5", *MODEL, "--out", "r.json", cwd=folder)
    assert finish(job)[0]["JobState"] == "COMPLETED", (folder / "log").read_text()
    assert json.loads((folder / "r.json").read_text())["ranks"] == 2


def test_commands_in_the_tasks_of_a_step(folder):
    output("srun", "-n1", "--mpi=none", GUSP, "fit", "p.h5", *MODEL, "--out", "r.json", cwd=folder)
    in_second_task = '[ "$SLURM_PROCID" = 0 ] || "$0" table r.json'
    assert "lambda" in output("srun", "-n2", "--mpi=pmix", "sh", "-c", in_second_task, GUSP, cwd=folder)
