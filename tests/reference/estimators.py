"""Scores, their roots, and the variance J^-1 Gamma J^-T. Parameters are (beta, sigma2, delta), where
only `m` and `qml` have sigma2."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import root

from reference.model import Model, Operators


def has_sigma2(estimator):
    return estimator in ("m", "qml")


def leverage_ratio(at):
    """d / q, without the rows that the effects fit exactly."""
    return np.where(at.q > 1e-9, at.d / np.maximum(at.q, 1e-9), 0)


def score(estimator, at, linear):
    """The full score; `linear` is beta, then sigma2 if the estimator has it."""
    beta = linear[: at.BX.shape[1]]
    v = at.residuals(beta)
    s = np.array([v @ F @ at.BAy for F in at.F] + [v @ G @ v for G in at.G])
    if estimator == "robust":
        return np.r_[at.QBX.T @ v, s - at.d @ (at.Pi @ v**2)]
    if estimator == "rm":  # (4.3)
        a = np.reshape([at.BAy] * len(at.F) + [at.BAy - at.BX @ beta] * len(at.G), at.d.shape)
        return np.r_[at.QBX.T @ v, s - (leverage_ratio(at) * a) @ v]
    sigma2 = linear[-1]
    if estimator == "m":  # (3.7)
        count, traces = at.model.effective, at.d.sum(axis=1)
    else:  # (3.5)
        count, traces = len(v), np.array([T.trace() for T in at.F + at.G])
    return np.r_[at.QBX.T @ v / sigma2, (v @ v - count * sigma2) / (2 * sigma2**2), s / sigma2 - traces]


def concentrate(estimator, at):
    beta = at.slopes()
    count = at.model.effective if estimator == "m" else len(at.q)
    return np.r_[beta, (at.residuals(beta) ** 2).sum() / count] if has_sigma2(estimator) else beta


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

    @property
    def names(self):
        model = self.model
        return [*model.regressors, *["sigma2"] * has_sigma2(self.estimator), *model.lags, *model.errors]

    @property
    def values(self):
        return np.r_[self.linear, self.delta]

    @property
    def beta(self):
        return self.linear[: len(self.model.regressors)]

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

    def forms(self):
        """Each score of `m` is c'v + v'Lv less its mean. Returns the c as columns, and the L of
        sigma2 and delta."""
        at, sigma2 = self.at, self.linear[-1]
        B_eta = at.BAy - at.residuals(self.beta)
        zero = np.zeros(len(at.q))
        c = np.column_stack([at.QBX, zero, *(L @ B_eta for L in at.L[: at.p]), *[zero] * len(at.G)])
        return c / sigma2, [at.Q / (2 * sigma2**2)] + [L / sigma2 for L in at.L]

    def linear_part(self, c):
        """sigma2 c'c, less the bias that the estimated effects cause, (3.12)."""
        at, start = self.at, len(self.linear)
        part = self.linear[-1] * c.T @ c
        part[start : start + at.p, start : start + at.p] -= gram([L @ at.P for L in at.L[: at.p]])
        return part

    def expected_information(self):
        """-E[J] of `m`"""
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

    def heteroskedastic_gamma(self):
        """(4.5) and (4.6)"""
        at, Q, k = self.at, self.at.Q, len(self.beta)
        v = at.residuals(self.beta)
        h = at.Pi @ v**2
        B_eta = at.BAy - v
        if self.estimator == "rm":
            L = [one - Q * ratio for one, ratio in zip(at.L, leverage_ratio(at), strict=True)]
            c = [one @ B_eta for one in L[: at.p]] + [one @ (B_eta - at.BX @ self.beta) for one in L[at.p :]]
        else:
            L = [one - (Q * weight) @ Q for one, weight in zip(at.L, at.d @ at.Pi, strict=True)]
            c = [one @ B_eta for one in at.L[: at.p]] + [np.zeros(len(v))] * len(at.G)
        c = np.column_stack([at.QBX, *c])
        # Bias_H takes from h h' the covariance of the estimated variances.
        weights = np.outer(h, h) - 2 * at.Pi @ ((Q * h) @ Q) ** 2 @ at.Pi.T
        gamma = (c.T * h) @ c
        gamma[k:, k:] += quadratic_covariance(L, L, weights) - gram([one @ at.P for one in L], weights)
        return gamma

    def sandwich(self, observed=False):
        """-J and Gamma"""
        if self.estimator != "m":
            return self.observed_information(), self.heteroskedastic_gamma()
        return (
            self.observed_information() if observed else self.expected_information(),
            self.homoskedastic_gamma(),
        )

    def vcov(self, observed=False):
        information, gamma = self.sandwich(observed)
        inverse = np.linalg.inv(information)
        return inverse @ gamma @ inverse.T


def fit_at(model, estimator, delta):
    """The Fit with beta and sigma2 concentrated out at delta."""
    delta = np.array(delta, float)
    at = Operators(model, delta)
    return Fit(model, estimator, at, concentrate(estimator, at), delta)


def concentrated_score(model, estimator, delta):
    fit = fit_at(model, estimator, delta)
    return fit.score()[len(fit.linear) :]


def estimate(model, estimator="m", start=None):
    """Scoring steps of `m` until they are small, then a quasi-Newton search for the estimator's root."""
    fit = fit_at(model, "m", np.zeros(len(model.lags) + len(model.errors)) if start is None else start)
    if not len(fit.delta):
        return fit_at(model, estimator, [])
    for _ in range(100):
        step = np.linalg.solve(fit.expected_information(), fit.score())[len(fit.linear) :]
        if abs(step).max() < 0.02:
            break
        fit = fit_at(model, "m", fit.delta + step * 0.15 / max(abs(step).max(), 0.15))
    found = root(
        lambda x: concentrated_score(model, estimator, x), fit.delta, tol=1e-6, options={"factor": 0.2}
    )
    assert abs(found.fun).max() < 1e-4, f"the reference found no root of {estimator}"
    return fit_at(model, estimator, found.x)
