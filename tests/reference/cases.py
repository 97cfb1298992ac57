"""Reads a case of ../shared/cases as a dense Model."""

import argparse

import numpy as np
import pandas as pd

from reference.model import build
from support import weight_matrix


def read_gal(path):
    words = iter(path.read_text().split("\n", 1)[1].split())
    return {unit: [next(words) for _ in range(int(next(words)))] for unit in words}


def read_case(arguments, folder):
    """The Model and the options of a `gusp fit` command line."""
    parser = argparse.ArgumentParser()
    for name in ("data", "formula", "--unit", "--time", "--model", "--hessian", "--periods", "--vary"):
        parser.add_argument(name)
    for name in ("--lag", "--error"):
        parser.add_argument(name, action="append", default=[])
    parser.add_argument("--estimator", default="m")
    parser.add_argument("--normalize", default="row")
    options = parser.parse_known_args(arguments)[0]

    response, rest = options.formula.replace(" ", "").split("~")
    terms, _, effects = rest.partition("|")
    frame = pd.read_csv(folder / options.data, dtype={options.unit: str})
    frame["unit"], frame["time"] = frame[options.unit], frame[options.time]
    if options.periods:
        frame = frame[frame["time"].between(*map(int, options.periods.split(":")))].copy()
    columns = [term for term in terms.split("+") if not term.startswith("W(")]
    for term in (response, *columns):
        frame[term] = np.log(frame[term[4:-1]]) if term.startswith("log(") else frame[term]
    frame["y"] = frame[response]
    data = {name: column.to_numpy() for name, column in frame.dropna(subset=["y", *columns]).items()}

    def matrices(paths):
        return [
            weight_matrix(read_gal(folder / p), data["unit"], data["time"], options.normalize) for p in paths
        ]

    effects = (
        ["unit" if e == options.unit else e for e in effects.split("+")] if effects else ["unit", "time"]
    )
    mess = options.model == "mess"
    model = build(data, terms.split("+"), effects, matrices(options.lag), matrices(options.error), mess)
    return model.vary((options.vary or "").split(",")), options
