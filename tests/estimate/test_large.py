"""From 10,000 rows the search takes short cuts, which must not change the answer."""

import subprocess

import numpy as np
import pytest

from support import assert_same_fit, fit, parameters, run
from support.inputs import lattice, write_csv, write_gal
from support.program import GUSP

BOTH = ["--lag", "queen", "--error", "queen"]


def simulated(folder, lag, error, regressors=1, absent=0.1):
    path = folder / "panel.h5"
    design = ["--lag", f"queen={lag}", "--error", f"queen={error}", "--regressors", regressors]
    run("simulate", "--units", 2500, "--periods", 5, "--absent", absent, *design, "--out", path)
    return path


@pytest.mark.parametrize("estimator", ["m", "robust"])
def test_the_closed_form_leads_to_the_root_of_the_score(tmp_path, estimator):
    words = [simulated(tmp_path, 0.4, 0.3), "y ~ x1", *BOTH, "--estimator", estimator]
    result = fit(*words)
    assert_same_fit(result, fit(*words, "--start", "lambda=0,rho=0"), tolerance=0.02)
    assert_same_fit(result, fit(*words, ranks=3))
    assert len(result["steps"]) <= 6


@pytest.mark.parametrize(("lag", "error", "short_cut"), [(-0.4, -0.3, True), (-2, 1, False)])
def test_the_closed_form_of_mess_serves_small_coefficients_only(tmp_path, lag, error, short_cut):
    path, design = tmp_path / "panel.h5", ["--lag", f"queen={lag}", "--error", f"rook={error}"]
    run("simulate", "--units", 2500, "--absent", 0.1, "--model", "mess", *design, "--out", path)
    words = [path, "y ~ x1", "--model", "mess", "--lag", "queen", "--error", "rook"]
    result = fit(*words)
    assert_same_fit(result, fit(*words, "--start", f"lambda={lag},rho={error}"), tolerance=0.02)
    assert (len(result["steps"]) <= 6) == short_cut


@pytest.mark.parametrize("kind", ["queen", "knn"])
def test_rough_steering_and_strips_leave_the_root_in_place(tmp_path, kind):
    """At this size two ranks take strips, each many bands long, and the first steps use loose solves."""
    path, design = tmp_path / "panel.h5", ["--lag", f"{kind}=0.5", "--error", f"{kind}=-0.3"]
    run("simulate", "--units", 22500, "--periods", 3, "--absent", 0.2, *design, "--out", path)
    words = [path, "y ~ x1", "--lag", kind, "--error", kind, "--impacts"]
    result = fit(*words)
    assert_same_fit(result, fit(*words, ranks=2))
    assert_same_fit(result, fit(*words, "--probe-tolerance", 0.003), tolerance=0.05)


@pytest.mark.parametrize("options", [[], ["--vary", "lambda,rho"]], ids=["constant", "varying"])
def test_a_repeated_period_counts_as_often_as_it_occurs(tmp_path, options):
    """A rank with a single period has none to skip."""
    path, design = tmp_path / "panel.h5", ["--lag", "queen=0.4", "--error", "rook=0.3"]
    run("simulate", "--units", 5000, "--periods", 2, *design, "--out", path)
    words = [path, "y ~ x1", "--lag", "queen", "--error", "rook", *options]
    apart = fit(*words, ranks=2, env={"GUSP_PARTITION": "periods"})
    assert_same_fit(apart, fit(*words))
    assert_same_fit(apart, fit(*words, ranks=2, env={"GUSP_PARTITION": "units"}))


def test_both_roots_are_found_and_the_higher_reported(tmp_path):
    """Without regressors, lambda and rho can nearly change places."""
    words = [simulated(tmp_path, 0.6, -0.4, regressors=0, absent=0.01), "y ~ 1", *BOTH]
    result = fit(*words)
    (other,) = result["other_roots"]
    assert other["gap"] > 0
    start = ",".join(f"{name}={value}" for name, value in other["parameters"].items())
    there = parameters(fit(*words, "--start", start))
    for name, truth in (("lambda", 0.6), ("rho", -0.4)):
        found = parameters(result)[name]
        assert abs(found["estimate"] - truth) < 4 * found["std_error"]
        assert abs(there[name]["estimate"] - other["parameters"][name]) < 0.5 * there[name]["std_error"]
        assert abs(there[name]["estimate"] - truth) > 0.5


@pytest.mark.parametrize("estimator", ["m", "robust", "rm"])
def test_a_balanced_panel_needs_no_iterations_for_its_effects(tmp_path, estimator):
    words = [simulated(tmp_path, 0.4, 0.6, absent=0), "y ~ x1", *BOTH, "--estimator", estimator]
    direct, iterated = fit(*words), fit(*words, "--", "-effects_ksp_type", "cg")
    assert_same_fit(direct, iterated)
    assert direct["counts"]["effect_iterations"] < iterated["counts"]["effect_iterations"] / 4


def test_robust_errors_do_not_depend_on_the_seed_when_a_few_rows_dominate(tmp_path):
    random, links = np.random.default_rng(1), lattice(46, 46)
    unit, time = np.tile(list(links), 5), np.repeat(range(5), len(links))
    x = random.normal(size=len(unit))
    spread = np.where(abs(unit - unit.min() - 1000) < 6, 40, 1)
    table = {"unit": unit, "time": time, "x": x, "y": x + spread * random.normal(size=len(unit))}
    words = [write_csv(tmp_path / "panel.csv", table), "y ~ x", "--unit", "unit", "--time", "time"]
    words += ["--error", write_gal(tmp_path / "w.gal", links), "--estimator", "robust"]
    errors = [parameters(fit(*words, "--seed", seed))["rho"]["std_error"] for seed in (1, 2, 3)]
    assert max(errors) < 1.04 * min(errors)


@pytest.mark.slow
def test_robust_errors_do_not_depend_on_the_seed_under_strong_dependence(shared):
    folder = shared / "data" / "countymurders"
    words = [folder / "countymurders.csv", "lpopul ~ percblack + rpcpersinc", "--periods", "1980:1986"]
    words += ["--unit", "countyid", "--time", "year", "--estimator", "robust"]
    words += ["--lag", folder / "countymurders.gal", "--error", folder / "countymurders.gal"]
    errors = [parameters(fit(*words, "--seed", seed))["lambda"]["std_error"] for seed in (1, 2, 3)]
    assert max(errors) < 1.04 * min(errors)


def test_a_fit_beyond_the_memory_limit_is_refused_before_it_starts(tmp_path):
    words = [
        "fit",
        simulated(tmp_path, 0.4, 0.3),
        "y ~ x1",
        *BOTH,
        "--estimator",
        "robust",
        "--traces",
        "exact",
    ]
    process = subprocess.run(
        ["prlimit", "--as=3000000000", GUSP, *words], capture_output=True, text=True, timeout=60
    )
    assert process.returncode == 1
    assert "with exact traces, needs about" in process.stderr
