"""The estimators in dense algebra, for comparison with the program. It shares no code with src/.

Symbols are those of docs/method.md and equation numbers those of Meng and Yang (2025).
"""

from reference.estimators import Fit, estimate, fit_at
from reference.inference import homogeneity, impacts, pseudo_r2, score_test
from reference.model import Model, build

__all__ = ["Fit", "Model", "build", "estimate", "fit_at", "homogeneity", "impacts", "pseudo_r2", "score_test"]
