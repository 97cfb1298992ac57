"""Scores, their roots, and the variance J^-1 Gamma J^-T. Parameters are (beta, sigma2, delta), where
only `m` and `qml` have sigma2."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import root

from reference.model import Model, Operators

TAU_BOUND = 0.999


def has_sigma2(estimator):
    return estimator in ("m", "qml")


def leverage_ratio(at):
    """d / q, without the rows that the effects fit exactly."""
    return np.where(at.q > 1e-9, at.d / np.maximum(at.q, 1e-9), 0)


def row_count(estimator, model):
    return model.counted.sum() if estimator == "qml" else model.effective


def traces(estimator, at):
    """What `m` or `qml` subtracts, over sigma2."""
    if estimator == "qml":
        return np.array([T.diagonal() @ at.model.counted for T in at.T])
    return np.array([np.vdot(at.Q, T) for T in at.T])


def score(estimator, at, linear):
    """The full score; `linear` is beta, then sigma2 if the estimator has it."""
    beta = linear[: at.BX.shape[1]]
    v = at.residuals(beta)
    s = np.array([v @ F @ at.completed(beta) for F in at.F] + [v @ G @ v for G in at.G])
    if estimator == "robust":
        return np.r_[at.QBX.T @ v, s - at.d @ (at.Pi @ v**2)]
    if estimator == "rm":  # (4.3)
        a = np.reshape([at.BAy] * len(at.F) + [at.BAy - at.BX @ beta] * len(at.G), at.d.shape)
        return np.r_[at.QBX.T @ v, s - (leverage_ratio(at) * a) @ v]
    sigma2 = linear[-1]  # (3.7) and (3.5)
    spread = (v @ at.V @ v - row_count(estimator, at.model) * sigma2) / (2 * sigma2**2)
    return np.r_[at.BX.T @ v / sigma2, spread, s / sigma2 - traces(estimator, at)]


def concentrate(estimator, at):
    beta = at.slopes()
    v = at.residuals(beta)
    return np.r_[beta, v @ at.V @ v / row_count(estimator, at.model)] if has_sigma2(estimator) else beta


def derivative(function, point, step=1e-5):
    """Central differences, a column for each element of the point."""
    return [(function(point + h) - function(point - h)) / (2 * step) for h in step * np.eye(len(point))]


def quadratic_covariance(left, right, weights=1.0):
    """tr(H L_a H (R_b + R_b')) for all pairs, where `weights` is h h'."""
    pairs = [[(weights * L * (R + R.T)).sum() for R in right] for L in left]
    return np.reshape(pairs, (len(left), len(right)))


def gram(matrices, weights=1.0):
    pairs = [[(weights * a * b).sum() for b in matrices] for a in matrices]
    return np.reshape(pairs, (len(matrices),) * 2)


@dataclass
class Fit:
    """An estimator's parameters; they need not be a root."""

    model: Model
    estimator: str
    at: Operators
    linear: np.ndarray
    delta: np.ndarray
    held: tuple = ()  # the names of those at a bound

    @property
    def names(self):
        model = self.model
        return [*model.regressors, *["sigma2"] * has_sigma2(self.estimator), *model.coefficients]

    @property
    def free(self):
        return np.array([name not in self.held for name in self.names])

    @property
    def values(self):
        return np.r_[self.linear, self.delta]

    @property
    def beta(self):
        return self.linear[: len(self.model.regressors)]

    def __getitem__(self, name):
        return self.values[self.names.index(name)]

    def score(self):
        return score(self.estimator, self.at, self.linear)

    def observed_information(self):
        """-J"""
        columns = derivative(lambda x: score(self.estimator, self.at, x), self.linear, 1e-5 * self.scale())
        columns += derivative(
            lambda x: score(self.estimator, Operators(self.model, x), self.linear), self.delta
        )
        return -np.array(columns).T

    def scale(self):
        return self.linear[-1] if has_sigma2(self.estimator) else 1.0

    def means(self):
        """The columns that Q turns into the linear parts of the scores of beta and delta."""
        at = self.at
        B_eta = at.systematic(self.beta)
        return np.column_stack([at.BX, *(F @ B_eta for F in at.F), np.zeros((len(B_eta), len(at.G)))])

    def forms(self):
        """Each score of `m` is c'v + v'Lv less its mean. Returns the c as columns, and the L of
        sigma2 and delta."""
        at, sigma2 = self.at, self.linear[-1]
        c = np.insert(at.Q @ self.means(), len(self.beta), 0, axis=1)
        return c / sigma2, [at.Q / (2 * sigma2**2)] + [L / sigma2 for L in at.L]

    def linear_part(self, c):
        """sigma2 c'c, less the bias that the estimated effects cause, (3.12)."""
        at, start = self.at, len(self.linear)
        part = self.linear[-1] * c.T @ c
        part[start : start + at.p, start : start + at.p] -= gram([L @ at.P for L in at.L[: at.p]])
        return part

    def expected_information(self):
        """-E[J] of `m`"""
        if self.model.random:
            return self.random_gamma()
        at, sigma2, k = self.at, self.linear[-1], len(self.beta)
        c, L = self.forms()
        T = [np.eye(len(at.q)) / (2 * sigma2), *at.F, *at.G]
        information = self.linear_part(c)
        information[k:, k:] += sigma2 * quadratic_covariance(L, T)
        return information

    def moments(self):
        """Skewness and excess kurtosis, (3.13) and (3.14)."""
        at = self.at
        v = at.residuals(self.beta) / np.sqrt(self.linear[-1])
        return (v**3).sum() / (at.Q**3).sum(), ((v**4).sum() - 3 * at.q @ at.q) / (at.Q**4).sum()

    def homoskedastic_gamma(self):
        """Appendix A"""
        sigma2, k = self.linear[-1], len(self.beta)
        c, L = self.forms()
        diagonals = np.column_stack([np.zeros((len(c), k)), *(one.diagonal() for one in L)])
        skewness, kurtosis = self.moments()
        cross = skewness * sigma2**1.5 * c.T @ diagonals
        gamma = self.linear_part(c) + cross + cross.T + kurtosis * sigma2**2 * diagonals.T @ diagonals
        gamma[k:, k:] += sigma2**2 * quadratic_covariance(L, L)
        return gamma

    def random_gamma(self):
        """With random effects, under normality."""
        at, sigma2, k = self.at, self.linear[-1], len(self.beta)
        c = np.insert(self.means(), k, 0, axis=1)
        QT = [at.Q @ (T + T.T) for T in (at.V / (2 * sigma2), *at.T)]
        gamma = c.T @ at.Q @ c / sigma2
        gamma[k:, k:] += [[(a * b.T).sum() / 2 for b in QT] for a in QT]
        return gamma

    def robust_forms(self):
        """The c of beta and delta as columns, and the L of delta, under `robust` or `rm`."""
        at, Q = self.at, self.at.Q
        if self.estimator == "robust":
            L = [one - (Q * weight) @ Q for one, weight in zip(at.L, at.d @ at.Pi, strict=True)]
            return Q @ self.means(), L
        L = [one - Q * ratio for one, ratio in zip(at.L, leverage_ratio(at), strict=True)]
        B_eta = at.systematic(self.beta)
        c = [one @ B_eta for one in L[: at.p]] + [one @ (B_eta - at.BX @ self.beta) for one in L[at.p :]]
        return np.column_stack([at.QBX, *c]), L

    def clustered_gamma(self):
        clusters, k, n = self.model.clusters, len(self.beta), self.model.counted.sum()
        c, L = self.robust_forms()
        v = clusters.members * self.at.residuals(self.beta)[:, None]  # a column for each cluster
        o, between = v.T @ c, []
        for a, one in enumerate(L):
            e = v.T @ one @ (self.at.Q @ v)
            o[:, k + a] += e.diagonal()
            between.append((e + e.T) / 2 - np.diag(e.diagonal()))
        gamma = o.T @ o
        gamma[k:, k:] += 2 * gram(between)
        K = len(gamma) + clusters.charged
        return gamma * clusters.count / (clusters.count - 1) * (n - 1) / (n - K)

    def heteroskedastic_gamma(self):
        """(4.5) and (4.6)"""
        at, Q, k = self.at, self.at.Q, len(self.beta)
        h = at.Pi @ at.residuals(self.beta) ** 2
        c, L = self.robust_forms()
        # Bias_H takes from h h' the covariance of the estimated variances.
        weights = np.outer(h, h) - 2 * at.Pi @ ((Q * h) @ Q) ** 2 @ at.Pi.T
        gamma = (c.T * h) @ c
        gamma[k:, k:] += quadratic_covariance(L, L, weights) - gram([one @ at.P for one in L], weights)
        return gamma

    def sandwich(self, observed=False):
        """-J and Gamma"""
        if self.estimator != "m":
            gamma = self.clustered_gamma() if self.model.clusters else self.heteroskedastic_gamma()
            return self.observed_information(), gamma
        return (
            self.observed_information() if observed else self.expected_information(),
            self.random_gamma() if self.model.random else self.homoskedastic_gamma(),
        )

    def vcov(self, observed=False):
        return self.variance(*self.sandwich(observed))

    def variance(self, information, gamma):
        """A parameter that is held counts as known."""
        free, inverse = np.ix_(self.free, self.free), np.zeros_like(gamma)
        inverse[free] = np.linalg.inv(information[free])
        return inverse @ gamma @ inverse.T


def fit_at(model, estimator, delta, held=()):
    """The Fit with beta and sigma2 concentrated out at delta."""
    delta = np.array(delta, float)
    at = Operators(model, delta)
    return Fit(model, estimator, at, concentrate(estimator, at), delta, held)


def concentrated_score(model, estimator, delta):
    fit = fit_at(model, estimator, delta)
    return fit.score()[len(fit.linear) :]


def held_at_bounds(fit):
    """Those that their score pushes past a bound. A random effect without variance has no filter."""
    held = []
    for name, value, push in zip(fit.names, fit.values, fit.score(), strict=True):
        if name == "tau" and value == TAU_BOUND and push > 0:
            held.append(name)
        if name.startswith("phi(") and value == 0 and push < 0:
            held.append(name)
        if name.startswith("phi(") and value == 0:
            held.append(name.replace("phi", "rho", 1))
    return tuple(name for name in held if name in fit.names)


def approach(model, start):
    """Scoring steps of `m`, within the bounds, until they are small."""
    ratio = np.array([name.startswith("phi(") for name in model.coefficients])
    lower = np.where(ratio, 0, -np.inf)
    upper = np.where(np.array(model.coefficients) == "tau", TAU_BOUND, np.inf)
    delta = np.array(start, float)
    for _ in range(100):
        fit = fit_at(model, "m", delta)
        fit.held = held_at_bounds(fit)
        step, free = np.zeros(len(fit.names)), fit.free
        step[free] = np.linalg.solve(fit.expected_information()[np.ix_(free, free)], fit.score()[free])
        step = step[len(fit.linear) :]
        size = abs(step / (1 + ratio * fit.delta)).max()
        wanted = fit.delta + step * 0.15 / max(size, 0.15)
        delta = wanted.clip(lower, upper)
        if size < 0.02 and (delta == wanted).all():
            break
    return fit


def with_weak_rows(fit):
    """The model of a fit of `m`, with the rows that missing values leave a small q_jj made lone."""
    return replace(fit.model, weak=fit.model.incomplete & (fit.at.q < 0.1))


def estimate(model, estimator="m", start=None):
    """Approaches the root of `m`, and from there makes a quasi-Newton search for the estimator's."""
    if estimator == "robust" and model.incomplete:
        model = with_weak_rows(estimate(model, "m", start))
    if not model.coefficients:
        return fit_at(model, estimator, [])
    near = approach(model, np.zeros(len(model.coefficients)) if start is None else start)
    delta, free = near.delta.copy(), near.free[len(near.linear) :]

    def equations(x):
        delta[free] = x
        return concentrated_score(model, estimator, delta)[free]

    if free.any():
        found = root(equations, delta[free], tol=1e-6, options={"factor": 0.2})
        spread = np.sqrt(abs(near.expected_information().diagonal()))[len(near.linear) :][free]
        if abs(found.fun / spread).max() >= 1e-5:  # a tight fit needs more digits
            found = root(equations, found.x, tol=1e-12)
        assert abs(found.fun / spread).max() < 1e-5, f"the reference found no root of {estimator}"
        delta[free] = found.x
    return fit_at(model, estimator, delta, near.held)
