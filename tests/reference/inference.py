"""Score tests, the Hausman test and measures of fit."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh, null_space

from reference.estimators import Fit
from reference.model import Operators
from support import time_shift


def nests(old, new):
    """Whether the coefficient `new` is a part of `old`, as x@2001 is of x@2001-2003 and of x."""
    (old, _, wide), (new, _, narrow) = old.partition("@"), new.partition("@")
    if old != new or not wide:
        return old == new
    wide, narrow = ([int(period) for period in label.split("-")] for label in (wide, narrow))
    return wide[0] <= narrow[0] and narrow[-1] <= wide[-1]


def score_test(restricted, model, allowing=()):
    """Xu's (2020) statistic (2.13) and its degrees of freedom, for a fit nested in `model`. There, x@2001
    takes the value of x, and a parameter that the fit lacks is zero; those in `allowing` are not tested."""
    sigma2 = ["sigma2"] * ("sigma2" in restricted.names)
    names = [*model.regressors, *sigma2, *model.coefficients]
    nesting = np.array([[nests(old, new) for old in restricted.names] for new in names], float)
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
    estimates of the fit with random effects, and both take -E[J] as Gamma."""
    values = np.array([random[name] for name in fixed.names])
    linear, delta = np.split(values, [len(fixed.linear)])
    null = Fit(fixed.model, "m", Operators(fixed.model, delta), linear, delta)
    tested = [name for name in fixed.names if name not in ("sigma2", "tau")]
    of_fixed, of_random = ([fit.names.index(name) for name in tested] for fit in (fixed, random))
    wide = null.variance(null.random_gamma(), null.random_gamma())
    wide, narrow = wide[np.ix_(of_fixed, of_fixed)], random.vcov()[np.ix_(of_random, of_random)]
    shares, directions = eigh(wide - narrow, wide)
    distance, kept = (fixed.values - values)[of_fixed] @ directions, shares >= 0.01
    return (distance[kept] ** 2 / shares[kept]).sum(), kept.sum()


def residual_autocorrelation(fit):
    """Its estimate, and its mean if the errors are independent."""
    v, Q = fit.at.residuals(fit.beta), fit.at.Q
    L = time_shift(fit.model.unit, fit.model.time)
    return v @ L @ v / (v @ v), np.vdot(Q, L) / Q.trace()


def pseudo_r2(fit):
    at = fit.at
    fitted = at.A_inverse @ (at.B_inverse @ at.systematic(fit.beta))
    return np.corrcoef(fitted, fit.model.y)[0, 1] ** 2
