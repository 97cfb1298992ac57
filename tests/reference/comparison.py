"""Runs the program on a table of scenarios, and compares everything it reports with the dense reference."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import cycle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reference.derived import impacts
from reference.inference import homogeneity, residual_autocorrelation, score_test
from reference.scenario import Scenario, assert_matches
from support import fit, knn, lattice, parameters

ROOK, QUEEN, NEAREST = lattice(8, 8), lattice(8, 8, queen=True), knn(64, 4)
Grid = partial(Scenario, units=tuple(ROOK), lag=((ROOK, 0.4),), error=((QUEEN, 0.3),))
SECOND_ORDER = {"lag": ((ROOK, 0.3), (NEAREST, 0.2)), "error": ((QUEEN, 0.2), (NEAREST, 0.2))}
MESS = {"model": "mess", "lag": ((ROOK, -0.5),), "error": ((QUEEN, -0.4),)}
REGIMES = {"vary": ("beta", "lambda", "rho"), "breaks": (2004,)}
NOT_SPATIAL = {"lag": (), "error": ()}


@dataclass(frozen=True)
class Run:
    traces: str
    partition: str | None = None  # three ranks share the rows by it
    paths: str = ""  # of large data, forced on small data (src/base/testing.h)

    def __str__(self):
        ranks = f"ranks-by-{self.partition}" if self.partition else ""
        return "-".join(filter(None, (self.traces, ranks, self.paths)))

    @property
    def tolerances(self):
        """For an estimate, in standard errors, and for a standard error, as a ratio."""
        return (0.002, 0.005) if self.traces == "exact" else (0.2, 0.1)

    def fit(self, *words):
        env = {"GUSP_TEST": self.paths} | ({"GUSP_PARTITION": self.partition} if self.partition else {})
        return fit(*words, "--traces", self.traces, env=env, **({"ranks": 3} if self.partition else {}))


EXACT, PROBES = Run("exact"), Run("stochastic")
ON_RANKS = [
    Run(traces, partition) for traces in ("exact", "stochastic") for partition in ("periods", "units")
]
FORCED = [
    Run("exact", paths="small-slabs"),
    Run("stochastic", paths="small-slabs,large"),
    Run("exact", paths="small-slabs,whole-sweeps"),
    Run("stochastic", paths="small-slabs,large,one-set"),
    Run("stochastic", paths="estimated-rank"),
]


@dataclass
class Case:
    scenario: Scenario
    label: str  # an estimator, or m-observed

    @property
    def estimator(self):
        return self.label.removesuffix("-observed")

    @property
    def observed(self):
        return self.label.endswith("-observed")

    @cached_property
    def dense(self):
        return self.scenario.reference(self.estimator)

    @cached_property
    def vcov(self):
        return self.dense.vcov(self.observed)

    def words(self, folder):
        hessian = ["--hessian", "observed"] * self.observed
        return [*self.scenario.write(folder), "--estimator", self.estimator, *hessian]


def table(scenarios, quick):
    """Parametrizes a test by `case` and `run`, from {name: (scenario, its estimators)}.

    Each runs on one rank, exactly and with probes, in one of the four ways on three ranks, and down one of
    the forced paths; the first scenario runs in every way. Under `robust-exact`, Q o Q is too near singular
    for probes to find the same variances, so those runs are left out.
    Ids that `quick` does not list are slow."""
    found, turn, path = {}, cycle(ON_RANKS), cycle(FORCED)
    for index, (name, (scenario, labels)) in enumerate(scenarios.items()):
        for label in labels.split():
            case = Case(scenario, label.removesuffix("-exact"))
            for run in (EXACT, PROBES, *([next(turn), next(path)] if index else ON_RANKS + FORCED)):
                if run.traces == "exact" or label == case.label:
                    found[f"{name}-{case.label}-{run}"] = (case, run)
    assert set(quick) <= found.keys()
    marks = {key: () if key in quick else pytest.mark.slow for key in found}
    return pytest.mark.parametrize(
        ("case", "run"), [pytest.param(*pair, id=key, marks=marks[key]) for key, pair in found.items()]
    )


def assert_impacts(found, expected, gap, ratio):
    assert sorted(impact["name"] for impact in found) == sorted(expected)
    for impact in found:
        for kind, (value, error) in expected[impact["name"]].items():
            label = f"{kind} impact of {impact['name']}"
            assert impact[kind]["estimate"] == pytest.approx(value, abs=gap * error + 1e-9), label
            assert impact[kind]["std_error"] == pytest.approx(error, rel=ratio, abs=1e-9), label


def assert_intervals(result, law):
    figures = [one for one in parameters(result).values() if one["p_value"] is not None]
    for one in figures + [impact["total"] for impact in result["impacts"]]:
        assert one["p_value"] == pytest.approx(2 * law.sf(abs(one["estimate"]) / one["std_error"]), rel=1e-6)
        assert one["upper"] - one["estimate"] == pytest.approx(law.ppf(0.975) * one["std_error"], rel=1e-6)


def compare(folder, case, run):
    """Estimates, variances, counts, intervals and impacts. Returns the result."""
    dense, model, (gap, ratio) = case.dense, case.dense.model, run.tolerances
    with_errors = case.estimator != "qml"
    result = run.fit(*case.words(folder), *["--impacts"] * with_errors)
    assert_matches(result, dense, case.observed, gap, ratio)
    assert result.get("neighbour_rows", 0) == (~model.counted).sum()
    if model.clusters:
        assert result["clusters"] == {"column": case.scenario.cluster, "count": model.clusters.count}
    if with_errors:
        assert_intervals(result, stats.t(model.clusters.count - 1) if model.clusters else stats.norm)
        assert_impacts(result["impacts"], impacts(dense, case.vcov), gap, ratio)
    if with_errors and any(term.shift for term, _ in model.channels.values()):
        expected = {} if case.scenario.vary else impacts(dense, case.vcov, long_run=True)
        assert_impacts(result.get("long_run_impacts") or [], expected, gap, ratio)
    return result


def assert_autocorrelation(result, case, run):
    found, (estimate, expected) = result["residual_autocorrelation"], residual_autocorrelation(case.dense)
    tolerance = 1e-3 if run.traces == "exact" else 0.02  # the note's threshold is 0.05
    assert found == pytest.approx({"estimate": estimate, "expected": expected}, abs=tolerance)


def assert_statistics(result, kind, expected, run):
    """`expected` holds pairs of a statistic and its degrees of freedom. Roots are on the scale of z."""
    found = sorted(
        (test["df"], np.sqrt(test["statistic"])) for test in result["tests"] if test["kind"] == kind
    )
    gap, ratio = run.tolerances
    wanted = sorted((df, np.sqrt(statistic)) for statistic, df in expected)
    assert np.array(found) == pytest.approx(np.array(wanted), rel=ratio, abs=gap)
    assert [df for df, _ in found] == [df for df, _ in wanted]


def compare_tests(folder, case, run):
    """A Wald test, the score test of an error term, and homogeneity at a break, in a model of one lag."""
    scenario, words = case.scenario, case.words(folder)
    options = ["--test", "x1 = x2", "--score-tests", words[words.index("--lag") + 1]]
    result = run.fit(*words, *options, "--homogeneity", "slopes,spatial", "--breaks", "2004")
    contrast = np.array([(name == "x1") - (name == "x2") for name in case.dense.names])
    wald = (contrast @ case.dense.values) ** 2 / (contrast @ case.vcov @ contrast)
    assert_statistics(result, "wald", [(wald, 1)], run)
    wider = replace(scenario, error=scenario.lag, columns=lambda _: scenario.data)
    assert_statistics(result, "score", [score_test(case.dense, wider.dense)], run)
    breaks = [homogeneity(case.dense, kinds, (2004,)) for kinds in (["beta"], ["lambda"])]
    assert_statistics(result, "homogeneity", breaks, run)
    return result


def fitted_rows(folder, case, run):
    """The rows' output, in the order of the dense model."""
    run.fit(*case.words(folder), "--out", folder / "rows.csv")
    rows = pd.read_csv(folder / "rows.csv").set_index(["unit", "time"])
    assert len(rows) == len(case.dense.model.y)
    return rows.loc[list(zip(case.dense.model.unit, case.dense.model.time, strict=True))]


def blank(seed=1, **shares):
    """For a scenario's `columns`: blanks this share of each column named."""

    def columns(data):
        random = np.random.default_rng(seed)
        draws = {name: random.random(len(data["y"])) for name in shares}
        return {name: np.where(draws[name] < share, np.nan, data[name]) for name, share in shares.items()}

    return columns


def noted(result, *words):
    return any(all(word in note for word in words) for note in result["notes"])
