"""Figures with their intervals, drawn by matplotlib. Each series is a frame of figures by name."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gusp._program import InputError


def _axes(ax: Any) -> Any:
    from matplotlib import pyplot

    return ax or pyplot.subplots(layout="constrained")[1]


def _plain(names: Any) -> list[str]:
    return [name.replace("$", r"\$") for name in names]


def _draw(ax: Any, series: dict[str, pd.DataFrame], places: pd.Series, upright: bool) -> None:
    """The series stand side by side at each place."""
    room = np.diff(np.sort(places)).min() if len(places) > 1 else 1
    for number, (label, figures) in enumerate(series.items()):
        at = places[figures.index].to_numpy() + 0.18 * room * (number - (len(series) - 1) / 2)
        value = figures["estimate"].to_numpy()
        reach = [value - figures["lower"], figures["upper"] - value]
        if upright:
            ax.errorbar(at, value, yerr=reach, fmt="o-", linewidth=1, label=label)
        else:
            ax.errorbar(value, at, xerr=reach, fmt="o", label=label)
    (ax.axhline if upright else ax.axvline)(0, color="grey", linewidth=0.8, zorder=0)
    if len(series) > 1:
        ax.legend()


def intervals(series: dict[str, pd.DataFrame], ax: Any) -> Any:
    ax = _axes(ax)
    names = next(iter(series.values())).index
    _draw(ax, series, pd.Series(range(len(names)), index=names), upright=False)
    ax.set_yticks(range(len(names)), _plain(names))
    ax.set_ylim(len(names) - 0.5, -0.5)
    return ax


def _steps(figures: pd.DataFrame, term: str) -> pd.DataFrame:
    """The rows of `term` by level or regime: c::2 for c, c::2:x for c:x, and x@1963 for x."""
    steps = {}
    for name in figures.index:
        for found in re.finditer(r"(?:::|@)([^:@()]+)", name):
            if name[: found.start()] + name[found.end() :] == term:
                steps[name] = found[1]
    if not steps:
        raise InputError(f"the fit has no dummies of '{term}', and no such term that varies over time")
    return figures.loc[list(steps)].rename(steps)


def paths(series: dict[str, pd.DataFrame], term: str, ax: Any) -> Any:
    series = {label: _steps(figures, term) for label, figures in series.items()}
    ax = _axes(ax)
    steps = next(iter(series.values())).index
    numbers = pd.to_numeric(steps, errors="coerce")
    places = pd.Series(range(len(steps)) if numbers.hasnans else numbers, index=steps)
    _draw(ax, series, places, upright=True)
    ax.set_xticks(places, _plain(steps))
    ax.set_xlabel(_plain([term])[0])
    return ax
