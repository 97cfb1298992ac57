"""A result file as pandas objects."""

import html
import json
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import pandas as pd

from gusp import _plots
from gusp._program import FilePath, GuspError
from gusp._rows import Rows

FIGURE = ["estimate", "std_error", "z", "p_value", "lower", "upper"]
KINDS = ["direct", "indirect", "total"]


class Text(str):
    """What the program printed. It shows as it is, at a prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)


def _figures(entries: list[dict[str, Any]] | None, *keys: str) -> pd.DataFrame:
    return pd.DataFrame(entries or [], columns=[*keys, *FIGURE]).set_index(list(keys)).astype(float)


@dataclass(frozen=True, repr=False)
class Result:
    """A fit. `raw` is the whole result file; a figure that does not exist (under qml) is NaN."""

    raw: dict[str, Any]
    _summary: str
    _rows: Rows | None = None

    @property
    def coefficients(self) -> pd.DataFrame:
        return _figures(self.raw["parameters"], "name").rename_axis(None)

    @property
    def params(self) -> pd.Series:
        return self.coefficients["estimate"]

    @property
    def std_errors(self) -> pd.Series:
        return self.coefficients["std_error"]

    @property
    def tvalues(self) -> pd.Series:
        return self.coefficients["z"]

    @property
    def pvalues(self) -> pd.Series:
        return self.coefficients["p_value"]

    @property
    def vcov(self) -> pd.DataFrame:
        names = self.params.index
        return pd.DataFrame(self.raw.get("vcov") or None, index=names, columns=names, dtype=float)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals that cover with probability 1 - alpha: normal, or by t if the errors are clustered."""
        if self.raw.get("clusters"):
            from scipy.special import stdtrit

            quantile = stdtrit(self.raw["clusters"]["count"] - 1, 1 - alpha / 2)
        else:
            quantile = NormalDist().inv_cdf(1 - alpha / 2)
        half = quantile * self.std_errors
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    @property
    def nobs(self) -> int:
        return self.raw["observations"]

    @property
    def notes(self) -> list[str]:
        return self.raw["notes"]

    def _likelihood(self, key: str) -> float:
        value = (self.raw.get("log_likelihood") or {}).get(key)
        if value is None:
            raise GuspError("this fit has no log likelihood; fit it with likelihood=True")
        return value

    @property
    def loglik(self) -> float:
        return self._likelihood("value")

    @property
    def aic(self) -> float:
        return self._likelihood("aic")

    @property
    def bic(self) -> float:
        return self._likelihood("bic")

    def _impacts(self, key: str) -> pd.DataFrame:
        impacts = self.raw.get(key) or []
        entries = [{"name": one["name"], "kind": kind, **one[kind]} for one in impacts for kind in KINDS]
        return _figures(entries, "name", "kind")

    @property
    def impacts(self) -> pd.DataFrame:
        """A row for each term and kind of impact; empty without impacts=True."""
        return self._impacts("impacts")

    @property
    def marginal_impacts(self) -> pd.DataFrame:
        """By variable, through all the terms that hold it."""
        return self._impacts("marginal_impacts")

    @property
    def long_run_impacts(self) -> pd.DataFrame:
        return self._impacts("long_run_impacts")

    @property
    def combinations(self) -> pd.DataFrame:
        return _figures(self.raw.get("combinations"), "name")

    @property
    def constant_effects(self) -> pd.DataFrame:
        return _figures(self.raw.get("constant_effects"), "name")

    @property
    def tests(self) -> pd.DataFrame:
        return pd.DataFrame(self.raw.get("tests", []))

    def _kept_rows(self) -> Rows:
        if self._rows is None:
            raise GuspError("this fit kept nothing about its rows; fit it with rows=True")
        return self._rows

    @property
    def rows(self) -> pd.DataFrame:
        """Every figure of the frame's rows that were used, in its order and on its index."""
        return self._kept_rows().on_frame

    @property
    def all_rows(self) -> pd.DataFrame:
        """The same by unit and time, with the rows that missing="fill" adds."""
        return self._kept_rows().by_label

    def _observed(self) -> pd.DataFrame:
        rows = self.rows
        return rows[rows["observation"].to_numpy() == 1] if "observation" in rows else rows

    @property
    def resid(self) -> pd.Series:
        """u = A y - X beta - effects, without the rows that are only neighbours or initial values."""
        return self._observed()["residual"]

    @property
    def fittedvalues(self) -> pd.Series:
        """The prediction from regressors and effects alone, without the neighbours' responses."""
        return self._observed()["fitted"]

    @property
    def effects(self) -> pd.DataFrame:
        """Each observation's value of each effect, and its level's slope for an effect such as id[year]."""
        effects = self._observed().filter(regex="^(effect|slope)_")
        return effects.rename(columns=lambda name: name.partition("_")[2])

    def plot_coefficients(self, names: list[str] | None = None, ax: Any = None) -> Any:
        """Estimates with their intervals, by default all but sigma2. Returns the matplotlib axes."""
        figures = self.coefficients
        return _plots.intervals({"": figures.loc[names or figures.index != "sigma2"]}, ax)

    def plot_impacts(self, names: list[str] | None = None, long_run: bool = False, ax: Any = None) -> Any:
        """Impacts with their intervals: by variable if the fit has those, else by term."""
        by_variable = self.impacts if self.marginal_impacts.empty else self.marginal_impacts
        impacts = self.long_run_impacts if long_run else by_variable
        if impacts.empty:
            raise GuspError("this fit has no such impacts; they need impacts=True")
        return _plots.intervals(
            {kind: impacts.xs(kind, level=1).loc[names or slice(None)] for kind in KINDS}, ax
        )

    def plot_event_study(self, term: str = "event", ax: Any = None) -> Any:
        """The path of event(), of other dummies, or of a term that varies over time: its direct and
        indirect impacts if the fit has them, else its coefficients."""
        if self.impacts.empty:
            return _plots.paths({"": self.coefficients}, term, ax)
        return _plots.paths({kind: self.impacts.xs(kind, level=1) for kind in KINDS[:2]}, term, ax)

    def summary(self) -> str:
        """What the program printed."""
        return Text(self._summary)

    def save(self, path: FilePath) -> None:
        """Writes the result file, for `gusp table` and `gusp report`."""
        Path(path).write_text(json.dumps(self.raw, indent=1) + "\n", encoding="utf-8")

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        parts = [f"<pre>{html.escape(self._summary.split(chr(10) * 2)[0])}</pre>"]
        sections = (
            "coefficients impacts marginal_impacts long_run_impacts constant_effects combinations tests"
        )
        for name in sections.split():
            frame = getattr(self, name)
            if not frame.empty:
                title = name.replace("_", " ").capitalize()
                parts += [f"<h4>{title}</h4>", frame.to_html(na_rep="", float_format="{:.4g}".format)]
        return "\n".join(parts + [f"<p>Note: {html.escape(note)}</p>" for note in self.notes])
