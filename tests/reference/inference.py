"""Impacts, tests and measures of fit."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh, null_space

from reference.estimators import Fit, derivative, row_count, traces
from reference.model import Operators
from support import time_shift


def impacts(fit, vcov, long_run=False):
    """{regressor: {direct, indirect, total: (estimate, standard error)}}, by regime if anything varies.
    The short run takes L as zero, and the long run as I."""
    model = fit.model
    periods = {f"@{t}": rows for t, rows in (model.regimes or {}).items()} or {
        "": np.full(len(model.y), True)
    }
    channels = {name: pair for name, pair in model.channels.items() if long_run or not pair[0].shift}
    lags = model.spatial_lags | {name: W for name, (_, W) in channels.items() if name in model.lags}
    labels = [(x, t) for x, (term, _) in channels.items() if x == term.column for t in periods]

    def figures(values):
        value = dict(zip(fit.names, values, strict=True))
        inverse = model.filter(lags, [value[name] for name in lags])[1]
        found = []
        for x, t in labels:
            terms = {name: W for name, (term, W) in channels.items() if term.column == x}
            S = inverse @ sum(W * value.get(name + t, value.get(name)) for name, W in terms.items())
            S = S[np.ix_(periods[t], periods[t])]
            found.append(np.array([S.trace(), S.sum() - S.trace(), S.sum()]) / len(S))
        return np.ravel(found)

    gradient = np.array(derivative(figures, fit.values)).T
    errors = np.sqrt((gradient @ vcov * gradient).sum(axis=1))
    pairs = np.c_[figures(fit.values), errors].reshape(-1, 3, 2)
    kinds = ("direct", "indirect", "total")
    return {x + t: dict(zip(kinds, pair, strict=True)) for (x, t), pair in zip(labels, pairs, strict=True)}


def score_test(restricted, model, allowing=()):
    """Xu's (2020) statistic (2.13) and its degrees of freedom, for a fit nested in `model`. There, x@2001
    takes the value of x, and a parameter that the fit lacks is zero; those in `allowing` are not tested."""
    sigma2 = ["sigma2"] * ("sigma2" in restricted.names)
    names = [*model.regressors, *sigma2, *model.coefficients]
    nesting = np.array(
        [[old in (new, new.split("@")[0]) for old in restricted.names] for new in names], float
    )
    linear, delta = np.split(nesting @ restricted.values, [len(model.regressors) + len(sigma2)])
    model = replace(model, weak=restricted.model.weak)
    fit = Fit(model, restricted.estimator, Operators(model, delta), linear, delta)
    information, gamma = fit.sandwich()
    free = np.column_stack([nesting, *(np.array(names) == name for name in allowing)])
    contrast = null_space(free.T).T @ np.linalg.inv(information)
    distance = contrast @ fit.score()
    return distance @ np.linalg.solve(contrast @ gamma @ contrast.T, distance), len(distance)


def homogeneity(fit, kinds=("beta", "lambda", "rho"), breaks=None):
    return score_test(fit, fit.model.vary(kinds, breaks))


def hausman(random, fixed):
    """The statistic and its degrees of freedom. Both variances are those under normality, at the
    estimates of the fit with random effects."""
    values = np.array([random[name] for name in fixed.names])
    linear, delta = np.split(values, [len(fixed.linear)])
    null = Fit(fixed.model, "m", Operators(fixed.model, delta), linear, delta)
    tested = [name for name in fixed.names if name not in ("sigma2", "tau")]
    of_fixed, of_random = ([fit.names.index(name) for name in tested] for fit in (fixed, random))
    wide = null.variance(null.expected_information(), null.homoskedastic_gamma(normal=True))
    wide, narrow = wide[np.ix_(of_fixed, of_fixed)], random.vcov()[np.ix_(of_random, of_random)]
    shares, directions = eigh(wide - narrow, wide)
    distance, kept = (fixed.values - values)[of_fixed] @ directions, shares >= 0.01
    return (distance[kept] ** 2 / shares[kept]).sum(), kept.sum()


def residual_autocorrelation(fit):
    """Its estimate, and its mean if the errors are independent."""
    v, Q = fit.at.residuals(fit.beta), fit.at.Q
    L = time_shift(fit.model.unit, fit.model.time)
    return v @ L @ v / (v @ v), np.vdot(Q, L) / Q.trace()


def log_likelihood(fit):
    """Of a fit of `m` or `qml`. The integral is over u = t^3, since a phi's integrand is steep near zero."""
    model = fit.model
    value = -row_count(fit.estimator, model) / 2 * (np.log(2 * np.pi * fit.linear[-1]) + 1)
    if fit.estimator == "qml":
        return value - np.linalg.slogdet(fit.at.A_inverse)[1] + np.linalg.slogdet(fit.at.B)[1]
    points, weights = np.polynomial.legendre.leggauss(32 if model.random else 16)
    for t, weight in zip((points + 1) / 2, weights / 2, strict=True):
        value -= weight * 3 * t**2 * fit.delta @ traces("m", Operators(model, t**3 * fit.delta))
    return value


def pseudo_r2(fit):
    at = fit.at
    fitted = at.A_inverse @ (at.B_inverse @ at.systematic(fit.beta))
    return np.corrcoef(fitted, fit.model.y)[0, 1] ** 2
