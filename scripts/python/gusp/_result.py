"""A result file as pandas objects."""

import json
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import pandas as pd

from gusp._program import FilePath


@dataclass(frozen=True, repr=False)
class Result:
    """A fit. `raw` is the whole result file; a figure that does not exist (under qml) is NaN."""

    raw: dict[str, Any]
    _summary: str

    def _figure(self, key: str) -> pd.Series:
        return pd.Series({p["name"]: p.get(key) for p in self.raw["parameters"]}, dtype=float, name=key)

    @property
    def params(self) -> pd.Series:
        return self._figure("estimate")

    @property
    def std_errors(self) -> pd.Series:
        return self._figure("std_error")

    @property
    def vcov(self) -> pd.DataFrame:
        names = self.params.index
        return pd.DataFrame(self.raw.get("vcov") or None, index=names, columns=names, dtype=float)

    @property
    def nobs(self) -> int:
        return self.raw["observations"]

    @property
    def notes(self) -> list[str]:
        return self.raw["notes"]

    @property
    def impacts(self) -> pd.DataFrame:
        """A row for each regressor and kind of impact; empty without impacts=True."""
        rows = [
            {"name": impact["name"], "kind": kind, **impact[kind]}
            for impact in self.raw.get("impacts", [])
            for kind in ("direct", "indirect", "total")
        ]
        return pd.DataFrame(rows, columns=["name", "kind", "estimate", "std_error"]).set_index(
            ["name", "kind"]
        )

    @property
    def tests(self) -> pd.DataFrame:
        return pd.DataFrame(self.raw.get("tests", []))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals that cover with probability 1 - alpha."""
        half = NormalDist().inv_cdf(1 - alpha / 2) * self.std_errors
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def summary(self) -> str:
        """What the program printed."""
        return self._summary

    def save(self, path: FilePath) -> None:
        """Writes the result file, for `gusp table` and `gusp report`."""
        Path(path).write_text(json.dumps(self.raw, indent=1) + "\n", encoding="utf-8")

    def __repr__(self) -> str:
        return self._summary
