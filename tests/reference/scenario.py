"""One seeded panel and model, both as a command line and as a dense Model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reference.estimators import estimate, fit_at
from reference.model import build
from support import lattice, make_panel, parameters, weight_matrix, write_csv, write_gal

SIDE = 6
ROOK, QUEEN = lattice(SIDE, SIDE), lattice(SIDE, SIDE, queen=True)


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

    @cached_property
    def data(self):
        design = (self.periods, self.absent, self.lag, self.error, self.model, self.normalize, self.seed)
        data = make_panel(self.units, *design)
        row, column = np.divmod(data["unit"] - min(self.units), SIDE)
        data |= {"origin": row, "destination": column}
        return data | self.columns(data)

    @cached_property
    def dense(self):
        lags, errors = (
            [weight_matrix(links, self.data["unit"], self.data["time"], self.normalize) for links, _ in terms]
            for terms in (self.lag, self.error)
        )
        model = build(self.data, self.regressors, self.effects, lags, errors, self.model == "mess")
        return model.vary(self.vary, self.breaks)

    def reference(self, estimator="m"):
        """The dense fit that a search from the true coefficients finds."""
        start = []
        for terms, matrices in ((self.lag, self.dense.lags), (self.error, self.dense.errors)):
            start += [value for _, value in terms for _ in range(len(matrices) // len(terms))]
        return estimate(self.dense, estimator, start)

    def write(self, folder):
        """Writes the files and returns the arguments of `gusp fit`. Equal weights share a file."""
        formula = f"y ~ {' + '.join(self.regressors) or 1} | {' + '.join(self.effects) or 0}"
        words = [write_csv(folder / "panel.csv", self.data), formula, "--unit", "unit", "--time", "time"]
        words += ["--model", self.model, "--normalize", self.normalize]
        periods, matrices = np.unique(self.data["time"]), [links for links, _ in self.lag + self.error]
        for kind, terms in (("lag", self.lag), ("error", self.error)):
            for links, _ in terms:
                stem = folder / f"weights{matrices.index(links)}"
                words += [f"--{kind}", write_links(stem, links, periods)]
        if self.vary:
            words += ["--vary", ",".join(self.vary)]
        if self.breaks:
            words += ["--breaks", ",".join(map(str, self.breaks))]
        return words


def assert_matches(result, fit, observed=False, gap=0.002, ratio=0.005):
    """Estimates agree with the dense fit to `gap` standard errors, and the covariances to `ratio`."""
    assert result["observations"] == len(fit.model.y)
    assert result["effective_observations"] == fit.model.effective
    found = parameters(result)
    assert sorted(found) == sorted(fit.names)
    vcov = fit_at(fit.model, "m", fit.delta).vcov() if fit.estimator == "qml" else fit.vcov(observed)
    errors = np.sqrt(vcov.diagonal())
    gaps = ([found[name]["estimate"] for name in fit.names] - fit.values) / errors
    assert abs(gaps).max() <= gap, dict(zip(fit.names, gaps, strict=True))
    if fit.estimator == "qml":
        assert all(parameter.get("std_error") is None for parameter in found.values())
        return
    ratios = [found[name]["std_error"] for name in fit.names] / errors
    assert abs(ratios - 1).max() <= ratio, dict(zip(fit.names, ratios, strict=True))
    order = [list(found).index(name) for name in fit.names]
    difference = np.array(result["vcov"])[np.ix_(order, order)] - vcov
    assert abs(difference / np.outer(errors, errors)).max() <= 2 * ratio
