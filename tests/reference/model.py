"""A y = X beta + D phi + u, B u = v, as dense matrices."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm, expm_frechet, orth


@dataclass
class Model:
    y: np.ndarray
    regressors: dict  # name -> column of X
    effects: np.ndarray  # an orthonormal basis of D
    lags: dict  # name -> W
    errors: dict  # name -> M
    time: np.ndarray
    unit: np.ndarray | None  # None without unit effects
    mess: bool = False
    durbin: dict = field(default_factory=dict)  # name of a Durbin term -> (its regressor, its matrix)
    levels: tuple = ()  # the dummies of each effect

    @property
    def X(self):
        return np.array(list(self.regressors.values())).reshape(-1, len(self.y)).T

    @property
    def effective(self):
        return len(self.y) - self.effects.shape[1]

    @cached_property
    def lone(self):
        """Marks, until nothing changes, each row that is the only one left in a level."""
        lone = np.full(len(self.y), False)
        while True:
            before = lone.sum()
            for D in self.levels:
                lone |= D[:, ~lone @ D == 1].any(axis=1)
            if lone.sum() == before:
                return lone

    def filter(self, matrices, coefficients):
        """A, its inverse, and each F = -(dA/dlambda) A^-1; or B, its inverse and each G."""
        found = np.zeros((2 + len(matrices), len(self.y), len(self.y)))
        for period in np.unique(self.time):
            rows = np.flatnonzero(self.time == period)
            blocks = [W[rows[:, None], rows] for W in matrices.values()]
            total = sum(
                (c * W for c, W in zip(coefficients, blocks, strict=True)), np.zeros((len(rows),) * 2)
            )
            A = expm(total) if self.mess else np.eye(len(rows)) - total
            if self.mess:
                blocks = [-expm_frechet(total, W, compute_expm=False) if W.any() else W for W in blocks]
            inverse = np.linalg.inv(A)
            found[:, rows[:, None], rows] = [A, inverse, *(W @ inverse for W in blocks)]
        return found

    def vary(self, kinds, breaks=None):
        """Gives `kinds` (beta, lambda, rho) one coefficient a period, or a regime that starts at a break."""
        periods = np.unique(self.time)
        regimes = np.split(periods, np.searchsorted(periods, periods[1:] if breaks is None else breaks))
        rows = {f"{r[0]}-{r[-1]}" if len(r) > 1 else r[0]: np.isin(self.time, r) for r in regimes}

        def split(terms, kind):
            if kind not in kinds:
                return terms
            return {f"{name}@{t}": (term.T * rows[t]).T for name, term in terms.items() for t in rows}

        return replace(
            self,
            regressors=split(self.regressors, "beta"),
            lags=split(self.lags, "lambda"),
            errors=split(self.errors, "rho"),
        )


def dummies(*columns):
    """An indicator for each combination of values."""
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in columns])
    level = np.unique(codes, axis=1, return_inverse=True)[1].ravel()
    return np.eye(level.max() + 1)[level]


def build(data, regressors, effects=("unit", "time"), lags=(), errors=(), mess=False):
    """A Model of data["y"]. A regressor is a column or W(column), an effect a column or a^b."""

    def named(name, matrices):
        return {name + (str(k + 1) if len(matrices) > 1 else ""): W for k, W in enumerate(matrices)}

    rows = len(data["y"])
    durbin = {name: (name[2:-1], [*lags, *errors][0]) for name in regressors if name.startswith("W(")}
    X = {} if effects else {"(Intercept)": np.ones(rows)}
    for name in regressors:
        X[name] = durbin[name][1] @ data[durbin[name][0]] if name in durbin else data[name]
    D = [dummies(*(data[column] for column in effect.split("^"))) for effect in effects]
    basis = orth(np.hstack(D), 1e-9) if D else np.zeros((rows, 0))
    unit = data["unit"] if "unit" in effects else None
    lags, errors = named("lambda", lags), named("rho", errors)
    return Model(data["y"], X, basis, lags, errors, data["time"], unit, mess, durbin, tuple(D))


class Operators:
    """Everything that depends on delta = (lambda, rho) alone."""

    def __init__(self, model, delta):
        self.model, self.p = model, len(model.lags)
        A, self.A_inverse, *F = model.filter(model.lags, delta[: self.p])
        self.B, self.B_inverse, *self.G = model.filter(model.errors, delta[self.p :])
        basis = np.linalg.qr(self.B @ model.effects)[0]
        self.P = basis @ basis.T
        self.Q = Q = np.eye(len(model.y)) - self.P
        self.q = Q.diagonal()
        self.F = [self.B @ one @ self.B_inverse for one in F]  # F-bar
        self.L = [Q @ F for F in self.F] + [Q @ G.T @ Q for G in self.G]
        self.d = np.array([L.diagonal() for L in self.L]).reshape(-1, len(Q))
        self.BAy, self.BX = self.B @ (A @ model.y), self.B @ model.X
        self.QBX = Q @ self.BX

    def slopes(self):
        return np.linalg.lstsq(self.QBX, self.BAy, rcond=None)[0]

    def residuals(self, beta):
        return self.Q @ (self.BAy - self.BX @ beta)

    @cached_property
    def Pi(self):
        """Inverts Q o Q. A lone row has the pooled variance, and a unit with two rows left one for both."""
        lone, QQ = self.model.lone, self.Q**2
        variance = np.arange(len(lone))
        if self.model.unit is not None:
            for level in dummies(self.model.unit).T:
                left = np.flatnonzero(level * ~lone)
                if len(left) == 2:
                    variance[left] = left[0]
        C = dummies(variance)
        C = C[:, ~C[lone].any(axis=0)]
        Pi = C @ np.linalg.pinv(C.T @ QQ @ C, 1e-10, hermitian=True) @ C.T
        return Pi + (lone - Pi @ (QQ @ lone))[:, None] / self.model.effective
