"""Which rows a model has, and what each of them lacks."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from support import time_shift


@dataclass(frozen=True)
class Term:
    """L^shift W column, or the column's mean over the unit."""

    column: str
    weights: int | None = None  # counts the matrices of lag, error and durbin from 0
    shift: int = 0
    mean: bool = False

    @staticmethod
    def parse(name):
        if found := re.fullmatch(r"L\((.+?)(?:,(\d+))?\)", name):
            inner = Term.parse(found[1])
            return Term(inner.column, inner.weights, int(found[2] or 1))
        if found := re.fullmatch(r"W(\d*)\((.+)\)", name):
            return Term(found[2], int(found[1] or 1) - 1)
        if found := re.fullmatch(r"mean\((.+)\)", name):
            return Term(found[1], mean=True)
        return Term(name)


@dataclass(frozen=True)
class Effect:
    """a^b, a[slope] or random(a)"""

    name: str
    columns: tuple
    slopes: tuple
    random: bool

    @staticmethod
    def parse(text):
        random, name, slopes = re.fullmatch(r"(random\()?([\w^]+)(?:\[(.+)\])?\)?", text).groups()
        return Effect(name, tuple(name.split("^")), tuple(slopes.split(",")) if slopes else (), bool(random))


@dataclass(frozen=True)
class Request:
    """A formula and the options of `gusp fit`, with Links in the place of files."""

    response: str
    terms: dict  # name -> Term
    effects: list
    unit: str
    time: str
    lag: list
    error: list
    durbin: list
    model: str
    normalize: str
    missing: str
    cluster: str | None
    weight_by: str | None
    ar1: bool
    random_effects: str

    @property
    def dynamic(self):
        return any(term.column == self.response for term in self.terms.values())

    @property
    def variables(self):
        return list(dict.fromkeys([self.response, *(term.column for term in self.terms.values())]))

    @property
    def labels(self):
        """The other columns that a row needs."""
        names = [name for effect in self.effects for name in effect.columns + effect.slopes]
        return list(dict.fromkeys(filter(None, [*names, self.cluster, self.weight_by])))


def level_codes(rows, effect, request):
    """Each row's level, or -1 where it has none. The levels of the unit effect are spells."""
    columns = ["spell"] if effect.columns == (request.unit,) else list(effect.columns)
    return rows.groupby(columns).ngroup().fillna(-1).to_numpy(int)


def mark(rows, request):
    """Adds the columns `spell`, `unseen` (no response) and `own` (an effect of its own)."""
    L = time_shift(rows[request.unit], rows[request.time])
    own = rows[request.variables[1:] + request.labels].isna().any(axis=1)
    for term in request.terms.values():
        earlier = np.linalg.matrix_power(L, term.shift)
        own |= ~earlier.any(axis=1)
        if term.weights is None and term.column != request.response:
            own |= earlier @ rows[term.column].isna() > 0
    starts = pd.Series(~L.any(axis=1) & request.dynamic, rows.index)
    spell = rows.groupby([rows[request.unit], starts.groupby(rows[request.unit]).cumsum()]).ngroup()
    return rows.assign(spell=spell, unseen=rows[request.response].isna(), own=own)


def absent(rows, request):
    """The rows of a fixed level that has no complete row, and under MESS those of the third kind."""
    found = rows["unseen"] & rows["own"] & (request.model == "mess")
    complete = rows[request.variables].notna().all(axis=1)
    for effect in request.effects:
        if not effect.random:
            level = level_codes(rows, effect, request)
            found |= ~complete.groupby(level).transform("any") & (level >= 0)
    return found


def select(data, request):
    """The marked rows of the sample, ordered by period."""
    rows, keys = pd.DataFrame(data), [request.time, request.unit]
    if request.weight_by:
        rows[request.weight_by] = rows[request.weight_by].replace(0, np.nan)
    if request.missing == "drop":
        rows = rows.dropna(subset=request.variables + request.labels)
    elif request.missing == "keep":
        rows = rows.dropna(subset=request.variables, how="all")
    else:
        rows = (
            rows[keys[:1]]
            .drop_duplicates()
            .merge(rows[keys[1:]].drop_duplicates(), "cross")
            .merge(rows, "left")
        )
    rows = mark(rows.sort_values(keys), request)
    while (leaving := absent(rows, request)).any():
        rows = mark(rows[~leaving], request)
    return rows


def row_weights(rows, request):
    """Scaled to mean 1. A row without a weight has its unit's mean."""
    if not request.weight_by:
        return np.ones(len(rows))
    weights = rows[request.weight_by]
    weights = weights.fillna(weights.groupby(rows[request.unit]).transform("mean"))
    return (weights / weights.mean()).to_numpy()


def clusters(rows, request):
    """A row without a cluster has its unit's usual one."""
    given = rows[request.cluster]
    return given.fillna(given.groupby(rows[request.unit]).transform(lambda one: one.mode()[0])).to_numpy()
