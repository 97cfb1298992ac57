"""Functions of the estimates: impacts by term and by variable, and what a scenario changes."""

import numpy as np

from reference.estimators import derivative

KINDS = ("direct", "indirect", "total")


def combination(fit, vcov, function):
    """Rows of an estimate and its error by the delta method. `function` takes the values by name."""

    def figures(values):
        return np.ravel(function(dict(zip(fit.names, values, strict=True))))

    gradient = np.array(derivative(figures, fit.values)).T
    return np.c_[figures(fit.values), np.sqrt((gradient @ vcov * gradient).sum(axis=1))]


def multiplier(model, value, long_run=False):
    """A^-1. The short run takes L as zero, and the long run as I."""
    lags = model.spatial_lags
    if long_run:
        lags |= {name: W for name, (_, W) in model.channels.items() if name in model.lags}
    return model.filter(lags, [value[name] for name in lags])[1]


def averages(S):
    return np.array([S.trace(), S.sum() - S.trace(), S.sum()]) / len(S)


def impacts(fit, vcov, long_run=False):
    """{regressor: {direct, indirect, total: (estimate, standard error)}}, by regime if anything varies."""
    model = fit.model
    periods = {f"@{t}": rows for t, rows in (model.regimes or {}).items()} or {
        "": np.full(len(model.y), True)
    }
    channels = {name: pair for name, pair in model.channels.items() if long_run or not pair[0].shift}
    labels = [(x, t) for x, (term, _) in channels.items() if x == term.column for t in periods]

    def figures(value):
        inverse, found = multiplier(model, value, long_run), []
        for x, t in labels:
            terms = {name: W for name, (term, W) in channels.items() if term.column == x}
            S = inverse @ sum(W * value.get(name + t, value.get(name)) for name, W in terms.items())
            found.append(averages(S[np.ix_(periods[t], periods[t])]))
        return found

    pairs = combination(fit, vcov, figures).reshape(-1, 3, 2)
    return {x + t: dict(zip(KINDS, pair, strict=True)) for (x, t), pair in zip(labels, pairs, strict=True)}


def systematic_part(value, columns):
    return sum(value[name] * column for name, column in columns.items())


def sensitivity(model, value, terms, z):
    """S = A^-1 d(X beta)/dz'. `terms` gives, by name, the columns of X that a variable's values make;
    it must take complex ones."""
    moved = [systematic_part(value, terms(z + 1e-30j * step)) for step in np.eye(len(z))]
    return multiplier(model, value) @ np.imag(moved).T / 1e-30


def marginal_impacts(fit, vcov, terms, z):
    """{direct, indirect, total: (estimate, standard error)} of the variable z."""
    pairs = combination(fit, vcov, lambda value: averages(sensitivity(fit.model, value, terms, z)))
    return dict(zip(KINDS, pairs, strict=True))


def row_impacts(fit, terms, z):
    """Each row's impact on itself, what it receives from all rows, and what it gives to all."""
    S = sensitivity(fit.model, fit, terms, z)
    return S.diagonal(), S.sum(axis=1), S.sum(axis=0)


def scenario_change(fit, terms, z, other):
    """The change in every row's response if z had the values of `other`; time lags carry it on."""
    return fit.at.A_inverse @ (systematic_part(fit, terms(other)) - systematic_part(fit, terms(z)))


def predicted_effects(fit, name):
    """E[D mu | y] of a random effect: its variance over sigma2, times B'v."""
    at, k = fit.at, fit.model.coefficients.index(f"phi({name})")
    variance = 2 * fit.delta[k] * at.G[k - at.p]  # of B D mu
    return at.B_inverse @ (variance @ at.residuals(fit.beta))
