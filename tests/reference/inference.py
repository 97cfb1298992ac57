"""Impacts, score tests and the pseudo R-squared of a Fit."""

import numpy as np
from scipy.linalg import null_space

from reference.estimators import Fit, derivative
from reference.model import Operators


def impacts(fit, vcov):
    """{regressor: {direct, indirect, total: (estimate, standard error)}}, by period if anything varies."""
    model, rows = fit.model, len(fit.model.y)
    varying = any("@" in name and not name.startswith("rho") for name in fit.names)
    periods = (
        {f"@{t}": model.time == t for t in np.unique(model.time)} if varying else {"": np.full(rows, True)}
    )
    plain = dict.fromkeys(name.split("@")[0] for name in model.regressors)
    labels = [(x, t) for x in plain if x not in model.durbin and x != "(Intercept)" for t in periods]

    def figures(values):
        value = dict(zip(fit.names, values, strict=True))
        inverse = model.filter(model.lags, [value[name] for name in model.lags])[1]
        found = []
        for x, t in labels:
            S = inverse * value.get(x + t, value.get(x))
            for term, (source, W) in model.durbin.items():
                if source == x:
                    S += inverse @ W * value.get(term + t, value.get(term))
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
    names = [*model.regressors, *sigma2, *model.lags, *model.errors]
    nesting = np.array(
        [[old in (new, new.split("@")[0]) for old in restricted.names] for new in names], float
    )
    linear, delta = np.split(nesting @ restricted.values, [len(model.regressors) + len(sigma2)])
    fit = Fit(model, restricted.estimator, Operators(model, delta), linear, delta)
    information, gamma = fit.sandwich()
    free = np.column_stack([nesting, *(np.array(names) == name for name in allowing)])
    contrast = null_space(free.T).T @ np.linalg.inv(information)
    distance = contrast @ fit.score()
    return distance @ np.linalg.solve(contrast @ gamma @ contrast.T, distance), len(distance)


def homogeneity(fit, kinds=("beta", "lambda", "rho"), breaks=None):
    return score_test(fit, fit.model.vary(kinds, breaks))


def pseudo_r2(fit):
    at = fit.at
    fitted = at.A_inverse @ (at.B_inverse @ (at.BAy - at.residuals(fit.beta)))
    return np.corrcoef(fitted, fit.model.y)[0, 1] ** 2
