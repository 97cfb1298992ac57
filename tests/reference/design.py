"""Builds the Model that a Request asks for."""

import numpy as np
from scipy.linalg import orth

from reference.model import Clusters, Level, Model, RandomEffect, dummies
from reference.sample import clusters, level_codes, row_weights, select
from support import time_shift, weight_matrix


def numbered(name, matrices):
    return {name + (str(k + 1) if len(matrices) > 1 else ""): W for k, W in enumerate(matrices)}


def level_dummies(rows, effect, request):
    codes = level_codes(rows, effect, request)
    return (codes[:, None] == np.arange(codes.max() + 1)) * 1.0


def effect_columns(rows, effect, request):
    """Each level's dummy, and that dummy times each slope's variable."""
    D = level_dummies(rows, effect, request)
    centred = [(rows[x] - rows[x].mean()).fillna(0).to_numpy() for x in effect.slopes]
    return np.hstack([D, *(D * x[:, None] for x in centred)])


def random_effect(rows, effect, request):
    D = level_dummies(rows, effect, request)
    if effect.columns != (request.unit,) or request.random_effects == "plain":
        return RandomEffect(D)
    units = np.unique(rows[request.unit])
    M = weight_matrix([*request.error, *request.lag][0], units, np.zeros(len(units)), request.normalize)
    return RandomEffect(D, M, "rho" if request.random_effects == "kkp" else f"rho({effect.name})")


def cluster_design(rows, request, levels):
    members = dummies(clusters(rows, request))
    counted = (~rows["own"] & ~rows["unseen"]).to_numpy()
    charged = min(len(levels), 1)
    for level in levels:
        spanned = (level.D[counted].T @ members[counted] > 0).sum(axis=1)  # the clusters of each level
        if spanned.max() > 1:
            charged += (spanned > 0).sum() - 1
    return Clusters(members, members[counted].any(axis=0).sum(), charged)


def build(data, request):
    rows = select(data, request)
    unit, time = rows[request.unit].to_numpy(), rows[request.time].to_numpy()
    own, unseen = rows["own"].to_numpy(), rows["unseen"].to_numpy()
    identity, L = np.eye(len(rows)), time_shift(unit, time)
    lags, errors, durbin = (
        [weight_matrix(links, unit, time, request.normalize) for links in kind]
        for kind in (request.lag, request.error, request.durbin)
    )
    fixed = [effect for effect in request.effects if not effect.random]
    absorbed = [identity[:, own], *(effect_columns(rows, effect, request) for effect in fixed)]

    X = {} if fixed else {"(Intercept)": np.ones(len(rows))}
    matrices, lags, channels = [*lags, *errors, *durbin], numbered("lambda", lags), {}
    for name, term in request.terms.items():
        values = rows[term.column]
        if term.mean:
            X[name] = values.groupby(unit).transform("mean").fillna(0).to_numpy()
            continue
        W = identity if term.weights is None else matrices[term.weights]
        operator = np.linalg.matrix_power(L, term.shift) @ W
        channels[name] = (term, W)
        if term.column == request.response:
            lags[name] = operator
        else:
            X[name] = operator @ values.fillna(0).to_numpy()
            absorbed.append(operator[:, values.isna()])
    absorbed += [W[:, unseen & own] for W in lags.values()]

    D = np.hstack(absorbed)
    levels = tuple(
        Level(level_dummies(rows, effect, request), len(effect.slopes), effect.columns == (request.unit,))
        for effect in fixed
    )
    return Model(
        y=rows[request.response].fillna(0).to_numpy(),
        regressors=X,
        effects=orth(D, 1e-9) if D.size else D,
        lags=lags,
        errors=numbered("rho", errors),
        unit=unit,
        time=time,
        mess=request.model == "mess",
        channels=channels,
        levels=levels,
        own=own,
        unseen=unseen,
        incomplete=rows[request.variables + request.labels].isna().any(axis=None),
        row_weights=row_weights(rows, request),
        ar1=request.ar1,
        random={one.name: random_effect(rows, one, request) for one in request.effects if one.random},
        clusters=cluster_design(rows, request, levels) if request.cluster else None,
    )
