"""gusp montecarlo and gusp summarize."""

import json
import shutil
import signal
import subprocess
import time
import zlib

import numpy as np
import pytest

from support import ENVIRONMENT, GUSP, ROOT, assert_refused, run

DESIGN = "--units 25 --periods 4 --absent 0.1 --lag rook=0.3".split()
STUDY = [*DESIGN, "--estimator", "m,qml", "--test", "lambda = 0.3", "--test", "x1 = 0", "--replications", "7"]


def summarize(folder, *options):
    run("summarize", folder, "--out", folder / "summary.json", *options)
    return json.loads((folder / "summary.json").read_text())


def records(folder):
    lines = [line for path in folder.glob("*.jsonl") for line in path.read_text().splitlines()[1:]]
    return sorted(map(json.loads, lines), key=lambda record: record["replication"])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run("montecarlo", "--out", folder, *STUDY)
    return folder


@pytest.fixture(scope="module")
def pristine_shards(tmp_path_factory):
    """Three shards: one on two ranks, one named by SLURM's variables, and one plain."""
    folder = tmp_path_factory.mktemp("shards") / "new" / "folder"
    array = {
        f"SLURM_ARRAY_TASK_{name}": value
        for name, value in zip(("ID", "MIN", "MAX", "COUNT"), "2133", strict=True)
    }
    run("montecarlo", "--out", folder, *STUDY, "--shard", "0/3", ranks=2)
    run("montecarlo", "--out", folder, *STUDY, env=array)
    run("montecarlo", "--out", folder, *STUDY, "--shard", "2/3")
    return folder


@pytest.fixture
def shards(pristine_shards, tmp_path):
    return shutil.copytree(pristine_shards, tmp_path / "shards")


def test_any_split_gives_the_same_table(whole, shards):
    assert summarize(shards) == summarize(whole)


def test_summary_is_that_of_the_records(whole):
    summary = summarize(whole)
    fits = [record["fits"][1] for record in records(whole)]
    figures = [parameter for fit in fits for parameter in fit["parameters"] if parameter["name"] == "lambda"]
    estimates, errors = (np.array([figure[key] for figure in figures]) for key in ("estimate", "std_error"))
    assert len(set(estimates)) == 7
    assert summary["estimators"]["m"]["lambda"] == pytest.approx(
        {
            "truth": 0.3,
            "mean": estimates.mean(),
            "sd": estimates.std(ddof=1),
            "rmse": np.sqrt(np.mean((estimates - 0.3) ** 2)),
            "mean_std_error": errors.mean(),
            "coverage": np.mean(abs(estimates - 0.3) < 1.959964 * errors),
            "fits": 7,
        }
    )
    assert abs(estimates.mean() - 0.3) < 4 * errors.mean() / np.sqrt(7)
    assert summary["estimators"]["qml"]["lambda"]["coverage"] is None
    rates = [test["rejection_rate"] for test in summary["tests"]["m"]]
    assert rates == pytest.approx([1 - summary["estimators"]["m"]["lambda"]["coverage"], 1])


def test_lines_carry_the_documented_checksum(whole):
    for line in (whole / "shard-0-of-1.jsonl").read_bytes().splitlines():
        assert json.loads(line)["crc32"] == f"{zlib.crc32(line[20:]):08x}"


def test_faulty_shards_are_named_and_a_rerun_mends_them(whole, shards):
    first, second, third = (shards / f"shard-{index}-of-3.jsonl" for index in range(3))
    first.write_bytes(first.read_bytes().replace(b'"x1","estimate":', b'"x1","estimate":1', 1))
    second.unlink()
    third.write_bytes(third.read_bytes()[:-30])
    assert_refused(run("summarize", shards, status=2), "3 of 7", "missing: 1", "damaged: 0", "unfinished: 2")
    partial = summarize(shards, "--partial")
    assert (partial["replications"], partial["planned_replications"]) == (3, 7)
    for index, work in enumerate(("1 replications run, 2 found", "2 replications run", "1 replications run")):
        assert work in run("montecarlo", "--out", shards, *STUDY, "--shard", f"{index}/3").stdout
    assert summarize(shards) == summarize(whole)


def test_designs_and_splits_are_not_mixed(whole, shards, tmp_path):
    other = [*STUDY, "--seed", "2", "--shard", "1/3"]
    assert_refused(
        run("montecarlo", "--out", shards, *other, status=2), "--seed 1 where this run has --seed 2"
    )
    assert_refused(run("montecarlo", "--out", shards, *STUDY, status=2), "one of 3 shards")
    assert_refused(
        run("summarize", shards, "--out", shards / "shard-0-of-3.jsonl", status=2), "would replace"
    )
    shutil.copy(whole / "shard-0-of-1.jsonl", shards)
    assert_refused(run("summarize", shards, status=2), "one number of shards")
    (shards / "shard-0-of-1.jsonl").unlink()
    run("montecarlo", "--out", tmp_path / "other", *other)
    shutil.copy(tmp_path / "other" / "shard-1-of-3.jsonl", shards)
    assert_refused(run("summarize", shards, "--partial", status=2), "another design", "--seed 2")


def test_failed_replications_are_counted(tmp_path):
    tiny = "--units 6 --periods 3 --absent 0.4 --lag rook=0.3 --replications 20"
    run("montecarlo", "--out", tmp_path, *tiny.split())
    summary = summarize(tmp_path)
    failures = summary["failures"]["m"]
    assert 0 < failures["count"] == sum(failures["reasons"].values())
    assert failures["count"] + summary["estimators"]["m"]["lambda"]["fits"] == 20
    assert f"failed fits: {failures['count']}" in run("summarize", tmp_path).stdout


def test_a_signal_stops_a_study_with_its_work_saved(tmp_path):
    command = [GUSP, "montecarlo", "--out", tmp_path, *DESIGN, "--replications", "1000000"]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 60
            while not records(tmp_path) and time.monotonic() < deadline:
                time.sleep(0.05)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 75
        finally:
            process.kill()
    assert summarize(tmp_path, "--partial")["replications"] == len(records(tmp_path)) > 0


@pytest.mark.parametrize(
    ("options", "env", "words"),
    [
        (["--shard", "3/3"], {}, "from 0 to K - 1"),
        (["--estimator", "m,ols"], {}, "'ols'"),
        (["--test", "lambda7 = 0"], {}, "lambda7"),
        (["--score-tests", "w.gal"], {}, "rook, queen"),
        (
            [],
            {"SLURM_ARRAY_TASK_ID": "3", "SLURM_ARRAY_TASK_COUNT": "2", "SLURM_ARRAY_TASK_MAX": "7"},
            "--shard",
        ),
    ],
)
def test_refusals(tmp_path, options, env, words):
    assert_refused(run("montecarlo", "--out", tmp_path, *DESIGN, *options, env=env, status=2), words)


def test_summarize_needs_shards(tmp_path):
    assert_refused(run("summarize", tmp_path, status=2), "no shard files")
    assert_refused(run("summarize", tmp_path / "absent", status=2), "cannot read the folder")


def test_the_example_of_version_1_is_still_read(tmp_path):
    example = ROOT / "data-schema" / "examples" / "montecarlo"
    run("summarize", example, "--out", tmp_path / "summary.json")
    found, kept = (json.loads((folder / "summary.json").read_text()) for folder in (tmp_path, example))
    assert found["estimators"]["m"]["lambda"] == pytest.approx(kept["estimators"]["m"]["lambda"])
    assert found["tests"] == kept["tests"]


def test_a_shard_of_version_1_is_extended(tmp_path):
    folder = shutil.copytree(ROOT / "data-schema" / "examples" / "montecarlo", tmp_path / "study")
    before = records(folder)
    shard = folder / "shard-0-of-1.jsonl"
    shard.write_text("".join(shard.read_text().splitlines(keepends=True)[:-1]))
    words = ["--units", "25", "--lag", "rook=0.3", "--test", "lambda = 0.3", "--replications", "3"]
    assert "1 replications run, 2 found" in run("montecarlo", "--out", folder, *words).stdout
    old, new = (
        [one["estimate"] for one in all[2]["fits"][0]["parameters"]] for all in (before, records(folder))
    )
    assert new == pytest.approx(old, rel=1e-5)


SARAR = "--lag rook=0.3 --error queen=0.3"
MODELS = [
    (
        f"{SARAR} --vary beta=0.5 --vary rho=0.2 --breaks 4 --firms 9 --constant-effects",
        "x1@1-3 x1@4-5 z sigma2 lambda rho@1-3 rho@4-5",
    ),
]


@pytest.mark.parametrize(("options", "names"), MODELS)
def test_the_model_that_is_drawn_is_fitted(tmp_path, options, names):
    run("montecarlo", "--out", tmp_path, "--units", "900", "--replications", "1", *options.split())
    (found,) = summarize(tmp_path)["estimators"].values()
    assert sorted(found) == sorted(names.split())
    for name, figures in found.items():
        assert abs(figures["mean"] - figures["truth"]) < 3.5 * figures["mean_std_error"], name


def test_homogeneity_is_tested_at_constant_coefficients(tmp_path):
    options = "--vary beta=0.3 --homogeneity slopes --traces stochastic --replications 1".split()
    run("montecarlo", "--out", tmp_path, *options)
    summary = summarize(tmp_path)
    assert summary["estimators"]["m"]["x1"]["coverage"] is None  # it has no one true value
    assert [test["rejection_rate"] for test in summary["tests"]["m"]] == [1]


def test_a_root_that_few_probes_lose_is_found_with_more(tmp_path):
    """In this draw the error terms add up to 0.83. The values are those of exact traces."""
    terms = "--lag queen=0.2 --lag shuffled=0.3 --error queen=0.2 --error shuffled=0.3 --absent 0.1".split()
    probes = "--traces stochastic --probe-tolerance 0.3 --replications 1000 --shard 891/1000".split()
    run("montecarlo", "--out", tmp_path, *terms, *probes)
    found = {one["name"]: one["estimate"] for one in records(tmp_path)[0]["fits"][0]["parameters"]}
    assert [found["rho1"], found["rho2"]] == pytest.approx([0.4242, 0.4043], abs=0.02)
