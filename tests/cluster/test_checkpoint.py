"""--checkpoint: a fit that is stopped or killed resumes to the answer of one that was not."""

import json
import random
import shutil
import signal
import subprocess
import time

import h5py
import pytest

from support import ENVIRONMENT, GUSP, assert_refused, assert_same_fit, fit, messages, run
from support.faults import build_injector

DESIGN = "--periods 4 --absent 0.1 --regressors 2 --lag queen=0.4 --error queen=0.3".split()
MODEL = ["y ~ x1", "--lag", "queen", "--error", "queen", "--traces", "stochastic"]


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    path = tmp_path_factory.mktemp("checkpoint") / "panel.h5"
    run("simulate", "--out", path, "--units", 200, *DESIGN)
    return path


@pytest.fixture(scope="module")
def inject(tmp_path_factory):
    return build_injector(tmp_path_factory.mktemp("injector"))


def stop(inject, arguments, saves, number, ranks=1, status=75):
    """Runs a fit whose rank 0 gets a signal after so many saves."""
    env = inject("signal", at=saves - 1, signal=int(number), path="saved")
    return run("fit", *arguments, env=env, ranks=ranks, status=status)


@pytest.mark.parametrize(
    ("estimator", "number", "ranks", "later_ranks"),
    [("m", signal.SIGUSR1, 3, 1), ("robust", signal.SIGTERM, 1, 2)],
)
def test_stop_and_resume_on_another_rank_count(
    panel, inject, tmp_path, estimator, number, ranks, later_ranks
):
    model = [panel, *MODEL, "--estimator", estimator]
    arguments = [*model, "--checkpoint", tmp_path / "saved"]
    stopped = stop(inject, [*arguments, "--out", tmp_path / "early.json"], 4, number, ranks)
    assert [line.startswith("gusp:") for line in messages(stopped)].count(True) == 1
    assert not stopped.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]
    assert_same_fit(fit(*arguments, ranks=later_ranks), fit(*model))


def test_a_kill_after_every_save_still_gets_to_the_end(panel, inject, tmp_path):
    arguments = [panel, *MODEL, "--checkpoint", tmp_path / "saved", "--out", tmp_path / "result.json"]
    for kills in range(100):
        if not stop(inject, arguments, 2, signal.SIGKILL, status=None).returncode:
            break
        assert kills < 99, "the fit makes no progress"
    assert kills >= 2
    assert_same_fit(json.loads((tmp_path / "result.json").read_text()), fit(panel, *MODEL), 1e-3)


@pytest.fixture(scope="module")
def saved(panel, inject):
    path = panel.parent / "saved"
    stop(inject, [panel, *MODEL, "--checkpoint", path], 2, signal.SIGUSR1)
    return path


@pytest.mark.parametrize(
    "model",
    [
        ["y ~ x2", *MODEL[1:]],
        ["y ~ x1 | unit", *MODEL[1:]],
        [*MODEL, "--model", "mess"],
        [*MODEL, "--estimator", "rm"],
        [*MODEL, "--normalize", "spectral"],
        [*MODEL, "--periods", "1:3"],
        [*MODEL, "--seed", "2"],
    ],
)
def test_another_model_is_refused(panel, saved, model):
    before = saved.read_bytes()
    assert_refused(run("fit", panel, *model, "--checkpoint", saved, status=2), saved.name)
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("dataset", "place", "value"),
    [("columns/y", 17, 0.5), ("columns/x1", 700, 0.5), ("weights/queen/neighbours", 0, 2)],
)
def test_other_data_is_refused(panel, saved, tmp_path, dataset, place, value):
    other = shutil.copy(panel, tmp_path)
    with h5py.File(other, "r+") as file:
        file[dataset][place] = value
    assert_refused(run("fit", other, *MODEL, "--checkpoint", saved, status=2), saved.name)


@pytest.mark.parametrize("damage", [lambda good: good[: len(good) // 2], lambda _: b"my notes\n"])
def test_a_file_that_is_no_checkpoint_is_refused_and_kept(panel, saved, tmp_path, damage):
    path, contents = tmp_path / "other", damage(saved.read_bytes())
    path.write_bytes(contents)
    assert_refused(run("fit", panel, *MODEL, "--checkpoint", path, status=2), "other", "checkpoint", "delete")
    assert path.read_bytes() == contents


def test_score_tests_of_other_weights_are_not_replayed(small_panel, tmp_path):
    model = ["panel.csv", "y ~ x1 + x2", "--unit=unit", "--time=time", "--lag=rook.gal", "--error=queen.gal"]
    saved = ["--checkpoint", tmp_path / "saved"]
    fit(*model, *saved, "--score-tests", "rook.gal", cwd=small_panel)
    resumed = fit(*model, *saved, "--score-tests", "queen.gal", cwd=small_panel)
    (fresh,) = fit(*model, "--score-tests", "queen.gal", cwd=small_panel)["tests"]
    assert any("resumed" in note for note in resumed["notes"])
    assert resumed["tests"][0]["statistic"] == pytest.approx(fresh["statistic"], rel=1e-5)


@pytest.mark.slow
def test_killed_at_twenty_random_moments(tmp_path):
    panel = tmp_path / "panel.h5"
    run("simulate", "--out", panel, "--units", 10000, *DESIGN)
    start = time.monotonic()
    expected = fit(panel, *MODEL)
    seconds, moments = time.monotonic() - start, random.Random(1)
    kills = resumes = 0
    while kills < 20:
        path = tmp_path / f"saved-{kills}"
        arguments = [panel, *MODEL, "--checkpoint", path]
        with subprocess.Popen(
            [GUSP, "fit", *arguments], env=ENVIRONMENT, stdout=subprocess.DEVNULL
        ) as process:
            time.sleep(moments.uniform(0, seconds))
            process.kill()
        if process.returncode == 0:  # it was too late
            seconds *= 0.9
            path.unlink(missing_ok=True)
            continue
        kills += 1
        resumes += path.exists()
        assert_same_fit(fit(*arguments, ranks=1 + kills % 3), expected)
    assert resumes >= 5
