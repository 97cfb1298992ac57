"""What was written against a release keeps working, and its files open whole.

Each folder here holds what one release wrote (see record.py). Never edit one: a test that fails here means
that the program must change back.
"""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import h5py
import jsonschema
import numpy as np
import pandas as pd
import pytest

from promises.record import CHECKPOINTS, COMMANDS, FIT, STUDY, list_options
from support import ENVIRONMENT, GUSP, ROOT, assert_same_fit, fit, parameters, run

HERE = Path(__file__).parent
LIBRARY = GUSP.parent / "libgusp.so"
# These tell how one run went, so only their shape is promised. The names of phases and the notes may change.
RUN = {"reason", "steps", "command", "versions", "kernel", "timings", "counts", "notes", "hypothesis"}


@pytest.fixture(scope="module", params=sorted(path.parent.name for path in HERE.glob("*/options.json")))
def release(request):
    return HERE / request.param


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(release, tmp_path / "copy")


@pytest.fixture(scope="module")
def again(release, tmp_path_factory):
    """A copy in which today's program has run the fits on the release's panels, over its results."""
    folder = shutil.copytree(release, tmp_path_factory.mktemp("again") / "copy")
    run(*FIT, "--out=result.json", "--out=result.h5", "--out=rows.csv", cwd=folder)
    for name in ("varying.json", "mess.json"):
        run(*COMMANDS[name], "--out", name, cwd=folder)
    return folder


def read(path):
    return json.loads(path.read_text())


def assert_holds(new, old, path="", values=True):
    """Every key of `old` is in `new`, with the same type and, up to the solvers' accuracy, the same value."""
    if isinstance(old, dict):
        for key in {"read", "total"} if path == "/timings" else old:
            assert key in new, f"{path}/{key} is gone"
            if key == "p_value" and old.get("kind") == "scan":  # 20,000 draws give it an error of 0.0035
                assert new[key] == pytest.approx(old[key], abs=0.01), path
            else:
                assert_holds(new[key], old[key], f"{path}/{key}", values and key not in RUN)
    elif isinstance(old, list):
        assert len(new) == len(old) or not values, path
        for index, items in enumerate(zip(new, old, strict=False)):
            assert_holds(*items, f"{path}/{index}", values)
    elif isinstance(old, str):
        assert new == old if values else isinstance(new, str), path
    elif values:
        assert new == pytest.approx(old, rel=2e-3, abs=2e-4), path
    else:
        assert isinstance(new, int | float | None), path


def test_every_option_and_choice_is_still_there(release):
    today = list_options()
    for command, options in read(release / "options.json").items():
        for name, value in options.items():
            assert name in today[command], f"gusp {command} {name} is gone"
            assert bool(today[command][name]) == bool(value), f"{name} changed between flag and value"
            if "|" in value and "|" in today[command][name]:
                assert set(value.split("|")) <= set(today[command][name].split("|")), name


@pytest.mark.parametrize("name", ["result.json", "varying.json", "mess.json"])
def test_its_panels_give_its_results_under_the_same_keys(release, again, name):
    assert_holds(read(again / name), read(release / name))
    jsonschema.validate(read(release / name), read(ROOT / "data-schema" / "result.schema.json"))


def arrays(path):
    with h5py.File(path) as file:
        found = {f"@{name}": np.array(value) for name, value in file.attrs.items()}
        file.visititems(lambda name, item: found.update({name: item[:]} if hasattr(item, "shape") else {}))
    return found


def test_rows_keep_their_columns_and_datasets(release, again):
    old, new = (pd.read_csv(each / "rows.csv").sort_values(["time", "unit"]) for each in (release, again))
    new = new.iloc[:, : old.shape[1]]
    assert list(new.columns) == list(old.columns)
    np.testing.assert_allclose(new, old, atol=1e-3)
    old, new = arrays(release / "result.h5"), arrays(again / "result.h5")
    for name, array in old.items():
        assert (new[name].shape, new[name].dtype.kind) == (array.shape, array.dtype.kind), name
    assert not list(again.glob("*.bak"))


def test_its_results_give_its_table(release, folder):
    for name in ("table.txt", "table.md", "table.tex", "table.csv", "page.html"):
        run(*COMMANDS[name], "--out", name, cwd=folder)
    assert not list(folder.glob("*.bak"))
    old, new = ((each / "table.csv").read_text().splitlines() for each in (release, folder))
    assert old[0] == new[0]
    assert set(old) <= set(new)


def test_its_result_opens_whole(folder):
    run("report", "result.h5", cwd=folder)
    page, result = (folder / "result.html").read_text(), read(folder / "result.json")
    for one in result["parameters"] + result["constant_effects"] + [i["total"] for i in result["impacts"]]:
        assert f">{one['estimate']:.5f}<" in page
    assert all(f">{test['statistic']:.3f}<" in page for test in result["tests"])


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_its_checkpoints_resume(folder, name):
    resumed = fit(*CHECKPOINTS[name][1:], "--checkpoint", name, cwd=folder)
    assert any("resumed" in note for note in resumed["notes"])
    fresh = fit(*CHECKPOINTS[name][1:], cwd=folder)
    assert_same_fit(resumed, fresh, 0.001 if fresh["traces"]["method"] == "exact" else 0.1)
    if fresh["traces"]["method"] == "exact":
        assert_holds(resumed, fresh | {"notes": []})


def test_its_study_is_summarized_and_goes_on(release, folder):
    run("summarize", "study", "--out", "summary.json", cwd=folder)
    assert_holds(read(folder / "summary.json"), read(release / "summary.json"))
    more = run("montecarlo", *STUDY, "--replications", 4, "--out", "study", cwd=folder)
    assert "1 replications run, 3 found" in more.stdout
    assert not list(folder.rglob("*.bak"))


def test_a_seed_draws_the_same_study_and_panel(release, folder):
    run(*COMMANDS["study"], "--out", "new", cwd=folder)
    run("summarize", "new", "--out", "new.json", cwd=folder)
    assert_holds(read(folder / "new.json"), read(release / "summary.json"))
    old = arrays(release / "simulated.h5")
    run("simulate", *shlex.split(old["@simulation"].item().decode()), "--out", "simulated.h5", cwd=folder)
    new = arrays(folder / "simulated.h5")
    np.testing.assert_allclose(new["columns/y"], old["columns/y"], atol=1e-6)


@pytest.mark.skipif(not LIBRARY.exists(), reason="no shared library beside the program")
def test_a_program_built_on_its_header_runs(release, folder):
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    source, search = HERE / "caller.c", f"-Wl,-rpath,{GUSP.parent}"
    subprocess.check_call(["mpicc", *strict, "-fsyntax-only", f"-I{ROOT / 'include'}", source])
    subprocess.check_call(
        ["mpicc", *strict, f"-I{release}", source, LIBRARY, search, "-o", folder / "caller"]
    )
    printed = subprocess.check_output(["./caller"], cwd=folder, env=ENVIRONMENT, text=True, timeout=60)
    expected = parameters(read(release / "result.json"))
    lines = [line.split() for line in printed.splitlines()]
    assert [name for name, _, _ in lines] == list(expected)
    for name, estimate, error in lines:
        assert_holds(
            [float(estimate), float(error)], [expected[name]["estimate"], expected[name]["std_error"]]
        )
