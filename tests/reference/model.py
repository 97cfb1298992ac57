"""A y = X beta + D phi + u, B u = v, as dense matrices."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm, expm_frechet


@dataclass
class Level:
    """The levels of one fixed effect."""

    D: np.ndarray
    slopes: int
    of_units: bool


@dataclass
class RandomEffect:
    D: np.ndarray
    M: np.ndarray | None = None  # the matrix of the filter C
    coefficient: str | None = None  # the name of its coefficient


@dataclass
class Clusters:
    members: np.ndarray  # a dummy for each cluster
    count: int  # G
    charged: int  # what the fixed effects add to K


@dataclass
class Model:
    y: np.ndarray  # a missing value is zero, here and in X
    regressors: dict  # name -> column of X
    effects: np.ndarray  # an orthonormal basis of the absorbed columns, but for A J
    lags: dict  # name -> W, L or L W
    errors: dict  # name -> M
    unit: np.ndarray
    time: np.ndarray
    mess: bool
    channels: dict  # name of a term -> (its Term, its matrix with L taken as I)
    levels: tuple
    own: np.ndarray  # the rows with an effect of their own
    unseen: np.ndarray  # the rows without a response
    incomplete: bool  # whether missing values add absorbed columns
    row_weights: np.ndarray
    ar1: bool
    random: dict  # name -> RandomEffect
    clusters: Clusters | None
    weak: np.ndarray | bool = False  # the rows that are lone for their small q_jj
    regimes: dict | None = None  # label -> rows, if a slope or a lag varies
    departures: dict = field(
        default_factory=dict
    )  # name -> G of a further factor I - alpha G of B, for tests

    @property
    def X(self):
        return np.array(list(self.regressors.values())).reshape(-1, len(self.y)).T

    @property
    def coefficients(self):
        """The names of delta."""
        filters = [one.coefficient for one in self.random.values() if one.coefficient not in (None, "rho")]
        ratios = [f"phi({name})" for name in self.random]
        return [*self.lags, *self.errors, *["tau"] * self.ar1, *ratios, *filters, *self.departures]

    @property
    def spatial_lags(self):
        return {name: W for name, W in self.lags.items() if name not in self.channels}

    @property
    def counted(self):
        return ~self.own & ~self.unseen

    @property
    def predicted(self):
        """The rows of J."""
        return self.unseen & ~self.own

    @cached_property
    def effective(self):
        """N less the rank of Z at a generic delta."""
        columns = self.effects
        if self.predicted.any():
            A = self.filter(self.lags, 0.3 / np.sqrt(np.arange(len(self.lags)) + np.pi))[0]
            columns = np.c_[columns, A[:, self.predicted]]
            return len(self.y) - np.linalg.matrix_rank(columns, 1e-8)
        return len(self.y) - columns.shape[1]

    @cached_property
    def lone(self):
        """Adds, until nothing changes, the only row left in a level; each slope takes one more."""
        lone = ~self.counted | self.weak
        while True:
            before = lone.sum()
            for level in self.levels:
                lone |= level.D[:, ~lone @ level.D <= 1 + level.slopes].any(axis=1)
            if lone.sum() == before:
                return lone

    @cached_property
    def variances(self):
        """C: a dummy for each variance to estimate. A unit with two rows left has one for both."""
        variance = np.arange(len(self.y))
        for level in self.levels:
            for dummy in level.D.T if level.of_units else ():
                left = np.flatnonzero(dummy * ~self.lone)
                if len(left) == 2 + level.slopes:
                    variance[left] = left[0]
        C = dummies(variance)
        return C[:, ~C[self.lone].any(axis=0)]

    def filter(self, matrices, coefficients):
        """A, its inverse, and each F = -(dA/dlambda) A^-1; or B, its inverse and each G."""
        size = len(self.y)
        if any(name in self.channels for name in matrices):  # time lags link the periods
            return dense_filter(list(matrices.values()), coefficients, size, self.mess)
        found = np.zeros((2 + len(matrices), size, size))
        for period in np.unique(self.time):
            rows = np.flatnonzero(self.time == period)
            blocks = [W[rows[:, None], rows] for W in matrices.values()]
            found[:, rows[:, None], rows] = dense_filter(blocks, coefficients, len(rows), self.mess)
        return found

    def vary(self, kinds, breaks=None):
        """Gives `kinds` (beta, lambda, rho) one coefficient a period, or a regime that starts at a break.
        The coefficients of time lags stay constant."""
        periods = np.unique(self.time)
        regimes = np.split(periods, np.searchsorted(periods, periods[1:] if breaks is None else breaks))
        rows = {f"{r[0]}-{r[-1]}" if len(r) > 1 else r[0]: np.isin(self.time, r) for r in regimes}

        def split(terms, kind):
            if kind not in kinds:
                return terms
            return {f"{name}@{t}": (term.T * rows[t]).T for name, term in terms.items() for t in rows}

        time_lags = {name: W for name, W in self.lags.items() if name in self.channels}
        return replace(
            self,
            regressors=split(self.regressors, "beta"),
            lags=split(self.spatial_lags, "lambda") | time_lags,
            errors=split(self.errors, "rho"),
            regimes=rows if {"beta", "lambda"} & set(kinds) else self.regimes,
        )


def dummies(*columns):
    """An indicator for each combination of values."""
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in columns])
    level = np.unique(codes, axis=1, return_inverse=True)[1].ravel()
    return np.eye(level.max() + 1)[level]


def dense_filter(matrices, coefficients, size, mess):
    total = sum((c * W for c, W in zip(coefficients, matrices, strict=True)), np.zeros((size, size)))
    A = expm(total) if mess else np.eye(size) - total
    if mess:
        matrices = [-expm_frechet(total, W, compute_expm=False) if W.any() else W for W in matrices]
    inverse = np.linalg.inv(A)
    return [A, inverse, *(W @ inverse for W in matrices)]


def serial_filter(model, tau):
    """Baltagi and Wu's S. It takes a complex tau, whose imaginary part then gives the derivative."""
    period = np.unique(model.time, return_inverse=True)[1]
    S, last = np.zeros((len(period),) * 2, type(tau)), {}
    for j, unit in enumerate(model.unit):
        S[j, j] = np.sqrt(1 - tau**2)
        if unit in last:
            decay = tau ** int(period[j] - period[last[unit]])
            S[j, j] /= np.sqrt(1 - decay**2)
            S[j, last[unit]] = -decay * S[j, j]
        last[unit] = j
    return S


def error_filter(model, value):
    """B = S diag(sqrt w) (the spatial filter), its inverse, and each G by name."""
    B, inverse, *G = model.filter(model.errors, [value[name] for name in model.errors])
    root = np.sqrt(model.row_weights)[:, None]
    B, inverse, G = root * B, inverse / root.T, [root * one / root.T for one in G]
    if model.ar1:
        both = serial_filter(model, complex(value["tau"], 1e-30))
        S, S_inverse = both.real.copy(), np.linalg.inv(both.real)
        B, inverse = S @ B, inverse @ S_inverse
        G = [S @ one @ S_inverse for one in G] + [-both.imag / 1e-30 @ S_inverse]
    if model.departures:
        alpha = [value[name] for name in model.departures]
        factor, undo, *own = dense_filter(list(model.departures.values()), alpha, len(B), mess=False)
        B, inverse, G = factor @ B, inverse @ undo, [factor @ one @ undo for one in G] + own
    return B, inverse, dict(zip([*model.errors, *["tau"] * model.ar1, *model.departures], G, strict=True))


def random_variance(model, value, B, G):
    """V. Adds to G the random effects' part of each T = B (dOmega/dtheta) B' / 2, up to symmetry."""
    V = np.eye(len(B))
    for name, effect in model.random.items():
        phi, loading = value[f"phi({name})"], B @ effect.D
        if effect.coefficient:
            coefficient = effect.coefficient
            _, inverse, G_mu = dense_filter([effect.M], [value[coefficient]], len(effect.M), model.mess)
            loading = loading @ inverse
            G[coefficient] = G.get(coefficient, 0) + phi * loading @ G_mu @ loading.T
        G[f"phi({name})"] = loading @ loading.T / 2
        V += 2 * phi * G[f"phi({name})"]
    return V


class Operators:
    """Everything that depends on delta alone. G holds a matrix for each parameter of the errors' variance."""

    def __init__(self, model, delta):
        self.model, self.p = model, len(model.lags)
        value = dict(zip(model.coefficients, delta, strict=True))
        A, self.A_inverse, *F = model.filter(model.lags, delta[: self.p])
        self.B, self.B_inverse, G = error_filter(model, value)
        self.V = random_variance(model, value, self.B, G)
        self.F = [self.B @ one @ self.B_inverse for one in F]  # F-bar
        self.G = [G[name] for name in model.coefficients[self.p :]]
        self.BAy, self.BX = self.B @ (A @ model.y), self.B @ model.X
        self.BAJ = self.B @ A[:, model.predicted]

        # Q projects off B D and then off B A J, in the metric of V^-1.
        whiten = np.linalg.inv(np.linalg.cholesky(self.V)) if model.random else None
        BD = self.B @ model.effects
        basis = whiten.T @ np.linalg.qr(whiten @ BD)[0] if model.random else np.linalg.qr(BD)[0]
        Q = (whiten.T @ whiten if model.random else self.V) - basis @ basis.T
        QBAJ = Q @ self.BAJ
        self.R = np.linalg.pinv(self.BAJ.T @ QBAJ, 1e-11, hermitian=True) @ QBAJ.T
        self.Q = Q - QBAJ @ self.R
        self.q, self.QBX = self.Q.diagonal(), self.Q @ self.BX

    @cached_property
    def P(self):
        return np.eye(len(self.Q)) - self.Q

    @cached_property
    def T(self):
        """`m` subtracts sigma2 tr Q T."""
        return [F @ self.V if self.model.random else F for F in self.F] + self.G

    @cached_property
    def L(self):
        """C for a lag, and Q G' Q"""
        QF = [self.Q @ F for F in self.F]
        return [one - one @ self.BAJ @ self.R for one in QF] + [self.Q @ G.T @ self.Q for G in self.G]

    @cached_property
    def d(self):
        return np.array([L.diagonal() for L in self.L]).reshape(-1, len(self.Q))

    @cached_property
    def Pi(self):
        """Inverts Q o Q. A lone row has the pooled variance."""
        lone, C, QQ = self.model.lone, self.model.variances, self.Q**2
        Pi = C @ np.linalg.pinv(C.T @ QQ @ C, 1e-10, hermitian=True) @ C.T
        return Pi + (lone - Pi @ (QQ @ lone))[:, None] / self.model.effective

    def slopes(self):
        if self.model.random:
            return np.linalg.solve(self.BX.T @ self.QBX, self.QBX.T @ self.BAy)
        return np.linalg.lstsq(self.QBX, self.BAy, rcond=None)[0]

    def residuals(self, beta):
        return self.Q @ (self.BAy - self.BX @ beta)

    def predictions(self, beta):
        """The responses of the rows of J."""
        return -self.R @ (self.BAy - self.BX @ beta)

    def completed(self, beta):
        """B A y-hat"""
        return self.BAy + self.BAJ @ self.predictions(beta)

    def systematic(self, beta):
        """B eta-hat"""
        return self.completed(beta) - self.V @ self.residuals(beta)
