"""A checkpoint of version 1, kept in data-schema/, must go on opening."""

import shutil

from support import ROOT, assert_same_fit, fit

EXAMPLE = ROOT / "docs" / "example"
WORDS = [
    EXAMPLE / "regions.csv",
    "log(output) ~ log(capital) + log(labour)",
    "--unit",
    "region",
    "--time",
    "year",
]
WORDS += ["--lag", EXAMPLE / "borders.gal", "--traces", "stochastic"]


def test_the_example_checkpoint_resumes(tmp_path):
    saved = shutil.copy(ROOT / "data-schema" / "examples" / "checkpoint.h5", tmp_path)
    resumed = fit(*WORDS, "--checkpoint", saved)
    assert any("resumed" in note for note in resumed["notes"])
    assert_same_fit(resumed, fit(*WORDS))
