"""What the data cannot tell is said, and gets no number."""

import numpy as np
import pytest

from reference.scenario import Scenario
from support import fit, run

GROUPS = {
    unit: [other for other in range(36) if other // 6 == unit // 6 and other != unit] for unit in range(36)
}
ABSORBED = {"units": tuple(GROUPS), "absent": 0, "effects": ("unit", "origin^time")}


@pytest.mark.parametrize(
    ("estimator", "term", "ranks"),
    [("m", "lag", 1), ("robust", "error", 2), ("rm", "lag", 1), ("qml", "error", 1)],
)
def test_weights_that_an_effect_absorbs_are_refused_before_the_search(tmp_path, estimator, term, ranks):
    scenario = Scenario(**ABSORBED, **{"lag": (), "error": (), term: ((GROUPS, 0.3),)})
    process = run("fit", *scenario.write(tmp_path), "--estimator", estimator, status=3, ranks=ranks)
    assert "the effect origin^time absorbs the weights" in process.stderr
    assert "weights0.gal" in process.stderr
    assert "from a root" not in process.stderr


def test_absorbed_weights_get_no_score_test(tmp_path):
    words = Scenario(**ABSORBED, lag=((GROUPS, 0.3),), error=()).write(tmp_path)
    result = fit(*words[:-2], "--score-tests", words[-1], "--estimator", "robust")
    assert result["tests"] == []
    assert any("origin^time absorbs" in note for note in result["notes"])


def test_groups_of_unequal_size_are_not_absorbed(tmp_path):
    scenario = Scenario(**ABSORBED | {"absent": 0.3}, lag=((GROUPS, 0.3),), error=())
    assert fit(*scenario.write(tmp_path))["converged"]


def test_a_robust_error_that_rests_on_few_rows_is_named(tmp_path):
    def rare(data):
        return {
            "treated": 1.0 * ((data["unit"] == data["unit"][8]) & (data["time"] >= np.max(data["time"]) - 1))
        }

    words = Scenario(absent=0, regressors=("x1", "x2", "treated"), columns=rare).write(tmp_path)
    notes = fit(*words, "--estimator", "robust")["notes"]
    assert [note.split()[5] for note in notes if "very few rows" in note] == ["treated"]
    assert not any("conservative" in note for note in notes)
    assert not any("very few rows" in note for note in fit(*words)["notes"])
