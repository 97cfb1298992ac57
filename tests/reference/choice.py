"""The log likelihood, and the tests that guide the choice of a model. Each gives a statistic and its degrees
of freedom."""

from dataclasses import replace

import numpy as np

from reference.estimators import row_count, traces
from reference.inference import score_test
from reference.model import Operators, dummies
from support import time_shift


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


def departure_test(fit, matrices):
    """The score test that the errors' variance has no part along these matrices."""
    departures = {f"alpha{k}": G for k, G in enumerate(matrices)}
    return score_test(fit, replace(fit.model, departures=departures))


def heteroskedasticity(fit, variables):
    return departure_test(fit, [np.diag(z / abs(z).max()) for z in variables])


def serial_correlation(fit):
    """At tau = 0, Baltagi and Wu's S has the derivative -L."""
    return departure_test(fit, [time_shift(fit.model.unit, fit.model.time)])


def random_effect(fit):
    """Of the units. Unlike a fit with random effects, it does not assume normality."""
    loading = fit.at.B @ dummies(fit.model.unit)
    return departure_test(fit, [loading @ loading.T / 2])


def moran(values, W, time):
    """{period: Moran's I}"""
    found = {}
    for period in np.unique(time):
        rows = time == period
        z, block = values[rows] - values[rows].mean(), W[np.ix_(rows, rows)]
        found[period] = len(z) / block.sum() * (z @ block @ z) / (z @ z)
    return found
