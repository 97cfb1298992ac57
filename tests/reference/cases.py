"""Reads a case of ../shared/cases as a dense Model."""

import argparse
from dataclasses import fields

import numpy as np
import pandas as pd

from reference.design import build
from reference.sample import Effect, Request, Term


def read_gal(path):
    words = iter(path.read_text().split("\n", 1)[1].split())
    return {unit: [next(words) for _ in range(int(next(words)))] for unit in words}


def read_case(arguments, folder):
    """The Model and the options of a `gusp fit` command line."""
    parser = argparse.ArgumentParser()
    for name in "data formula --unit --time --model --hessian --periods --vary --cluster --weight-by".split():
        parser.add_argument(name)
    for name in ("--lag", "--error", "--durbin"):
        parser.add_argument(name, action="append", default=[], type=lambda path: read_gal(folder / path))
    parser.add_argument("--estimator", default="m")
    parser.add_argument("--normalize", default="row")
    parser.add_argument("--missing", default="drop")
    parser.add_argument("--random-effects", default="plain")
    parser.add_argument("--ar1", action="store_true")
    options = parser.parse_known_args(arguments)[0]

    options.response, rest = options.formula.replace(" ", "").split("~")
    terms, _, effects = rest.partition("|")
    options.terms = {name: Term.parse(name) for name in terms.split("+")}
    options.effects = [
        Effect.parse(text) for text in (effects or f"{options.unit}+{options.time}").split("+")
    ]
    request = Request(**{field.name: getattr(options, field.name) for field in fields(Request)})

    frame = pd.read_csv(folder / options.data, dtype={options.unit: str})
    if options.periods:
        frame = frame[frame[options.time].between(*map(int, options.periods.split(":")))].copy()
    for name in request.variables:
        if name.startswith("log("):
            frame[name] = np.log(frame[name[4:-1]])
    return build(frame, request).vary((options.vary or "").split(",")), options
