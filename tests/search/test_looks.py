"""What the search does when its first, quick look is not enough."""

from support import assert_same_fit, fit, run


def test_the_thorough_look_finds_a_root_that_few_probes_lose(tmp_path):
    panel, design = tmp_path / "panel.h5", ["--lag", "queen=0.9", "--error", "queen=0.8", "--absent", 0.1]
    run("simulate", "--units", 25, "--periods", 3, *design, "--seed", 6, "--out", panel)
    words = [panel, "y ~ x1", "--lag", "queen", "--error", "queen", "--traces"]
    result = fit(*words, "stochastic")
    assert 256 in [step["probes"] for step in result["steps"]]
    assert_same_fit(result, fit(*words, "exact"), tolerance=0.02)
