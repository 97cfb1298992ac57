"""The estimators in dense algebra, for comparison with the program. It shares no code with src/.

Symbols are those of docs/method.md and equation numbers those of Meng and Yang (2025).
"""

from reference.choice import log_likelihood
from reference.derived import impacts
from reference.design import build
from reference.estimators import Fit, estimate, fit_at, with_weak_rows
from reference.inference import hausman, homogeneity, pseudo_r2, residual_autocorrelation, score_test
from reference.model import Model

__all__ = [
    "Fit",
    "Model",
    "build",
    "estimate",
    "fit_at",
    "hausman",
    "homogeneity",
    "impacts",
    "log_likelihood",
    "pseudo_r2",
    "residual_autocorrelation",
    "score_test",
    "with_weak_rows",
]
