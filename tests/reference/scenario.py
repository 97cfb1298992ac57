"""One seeded panel and model, both as a command line and as a dense Model."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reference.design import build
from reference.estimators import estimate, fit_at
from reference.sample import Effect, Request, Term
from support import lattice, make_panel, parameters, write_csv, write_gal

SIDE = 6
ROOK, QUEEN = lattice(SIDE, SIDE), lattice(SIDE, SIDE, queen=True)
OPTIONS = ("missing", "cluster", "weight_by", "random_effects")


def write_links(stem, links, periods):
    """A GAL file if the links are plain lists, else an edge list."""
    if not callable(links) and all(isinstance(targets, list) for targets in links.values()):
        return write_gal(stem.with_suffix(".gal"), links)
    rows = [
        (source, target, targets[target] if isinstance(targets, dict) else 1, period)
        for period in periods
        for source, targets in (links(period) if callable(links) else links).items()
        for target in targets
    ]
    columns = dict(zip(("from", "to", "weight", "time"), zip(*rows, strict=True), strict=True))
    return write_csv(stem.with_suffix(".csv"), columns)


@dataclass(frozen=True)
class Scenario:
    lag: tuple = ((ROOK, 0.4),)  # pairs of links and the true coefficient
    error: tuple = ((QUEEN, 0.3),)
    regressors: tuple = ("x1", "x2")
    effects: tuple = ("unit", "time")
    units: tuple = tuple(ROOK)
    periods: int = 5
    absent: float = 0.1
    model: str = "sar"
    normalize: str = "row"
    vary: tuple = ()
    breaks: tuple | None = None
    columns: Callable = lambda data: {}  # more columns, or changed ones
    seed: int = 1
    process: dict = field(default_factory=dict)  # more keywords of make_panel
    durbin: tuple = ()  # links
    missing: str = "drop"
    cluster: str | None = None
    weight_by: str | None = None
    ar1: bool = False
    random_effects: str = "plain"

    @cached_property
    def data(self):
        design = (self.periods, self.absent, self.lag, self.error, self.model, self.normalize, self.seed)
        data = make_panel(self.units, *design, **self.process)
        row, column = np.divmod(data["unit"] - min(self.units), SIDE)
        data |= {"origin": row, "destination": column}
        return data | self.columns(data)

    @cached_property
    def dense(self):
        request = Request(
            response="y",
            terms={name: Term.parse(name) for name in self.regressors},
            effects=[Effect.parse(text) for text in self.effects],
            unit="unit",
            time="time",
            lag=[links for links, _ in self.lag],
            error=[links for links, _ in self.error],
            durbin=self.durbin,
            **{name: getattr(self, name) for name in ("model", "normalize", "ar1", *OPTIONS)},
        )
        return build(self.data, request).vary(self.vary, self.breaks)

    def truth(self, coefficient):
        kind, number = re.match(r"([a-zA-Z]+)(\d*)", coefficient).groups()
        if kind in ("lambda", "rho") and "(" not in coefficient:
            return (self.lag if kind == "lambda" else self.error)[int(number or 1) - 1][1]
        values = dict(zip(("L(y)", "L(y,2)"), self.process.get("time_lags", ()), strict=False))
        values |= {"tau": self.process.get("serial", 0), "L(W(y))": self.process.get("space_time_lag", 0)}
        return values.get(coefficient, self.process.get("phi", 1) if kind == "phi" else 0)

    def reference(self, estimator="m"):
        """The dense fit that a search from the true coefficients finds."""
        return estimate(self.dense, estimator, [self.truth(name) for name in self.dense.coefficients])

    def write(self, folder):
        """Writes the files and returns the arguments of `gusp fit`. Equal weights share a file."""
        formula = f"y ~ {' + '.join(self.regressors) or 1} | {' + '.join(self.effects) or 0}"
        words = [write_csv(folder / "panel.csv", self.data), formula, "--unit", "unit", "--time", "time"]
        words += ["--model", self.model, "--normalize", self.normalize, *["--ar1"] * self.ar1]
        matrices = [*(links for links, _ in self.lag + self.error), *self.durbin]
        kinds = ["--lag"] * len(self.lag) + ["--error"] * len(self.error) + ["--durbin"] * len(self.durbin)
        for kind, links in zip(kinds, matrices, strict=True):
            stem = folder / f"weights{matrices.index(links)}"
            words += [kind, write_links(stem, links, np.unique(self.data["time"]))]
        for name in OPTIONS:
            if getattr(self, name) != getattr(Scenario, name):
                words += ["--" + name.replace("_", "-"), getattr(self, name)]
        if self.vary:
            words += ["--vary", ",".join(self.vary)]
        if self.breaks:
            words += ["--breaks", ",".join(map(str, self.breaks))]
        return words


def assert_matches(result, fit, observed=False, gap=0.002, ratio=0.005):
    """Estimates agree with the dense fit to `gap` standard errors, and the covariances to `ratio`."""
    assert result["observations"] == fit.model.counted.sum()
    assert result["effective_observations"] == fit.model.effective
    found = parameters(result)
    assert sorted(found) == sorted(fit.names)
    for name in fit.held:
        assert (found[name]["estimate"], found[name]["std_error"]) == (fit[name], None)
    names = [name for name in fit.names if name not in fit.held]
    scaling = fit_at(fit.model, "m", fit.delta, fit.held) if fit.estimator == "qml" else fit
    vcov = scaling.vcov(observed)[np.ix_(fit.free, fit.free)]
    errors = np.sqrt(vcov.diagonal())
    gaps = ([found[name]["estimate"] for name in names] - fit.values[fit.free]) / errors
    assert abs(gaps).max() <= gap, dict(zip(names, gaps, strict=True))
    if fit.estimator == "qml":
        assert all(parameter.get("std_error") is None for parameter in found.values())
        return
    ratios = [found[name]["std_error"] for name in names] / errors
    assert abs(ratios - 1).max() <= ratio, dict(zip(names, ratios, strict=True))
    order = [list(found).index(name) for name in names]
    difference = np.array(result["vcov"], float)[np.ix_(order, order)] - vcov
    assert abs(difference / np.outer(errors, errors)).max() <= 2 * ratio
