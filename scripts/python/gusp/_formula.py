"""Tells the program which terms of a formula are categories, which only the frame knows."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gusp._frames import Frame
from gusp._program import InputError
from gusp._values import spell

TOKEN = re.compile(r"""`(?:[^`]|``)*`|"[^"]*"|'[^']*'|[\w.]+|\S""")
KEEPS_CATEGORIES = re.compile(r"|W\d*|L")


def _name(token: str) -> str:
    return token[1:-1].replace("``", "`") if token.startswith("`") else token


def _columns(formula: str) -> Iterator[tuple[re.Match[str], list[str]]]:
    """Each token that may be a column and is no effect, with what is around it: functions by name, "~" for
    the response, and "[" for the slope of an effect."""
    tokens = list(TOKEN.finditer(formula))
    texts = ["", *(token[0] for token in tokens), "", ""]
    around = ["~"] if "~" in texts else []
    in_effects = False
    for at, token in enumerate(tokens):
        before, text, after, next_but_one = texts[at : at + 4]
        is_name = after != "(" and (after != "=" or next_but_one == "=") and not text[0].isdigit()
        in_effects |= text == "|" and not around
        if text in ("(", "["):
            around = [*around, "[" if text == "[" else before if before.isidentifier() else ""]
        elif text in (")", "]", "~"):
            around = around[:-1]
        elif is_name and (not in_effects or "[" in around):
            yield token, around


def _first_level(frame: Frame, name: str, formula: str) -> str:
    """Among the complete rows, since the program may drop the others."""
    used = {_name(token) for token in TOKEN.findall(formula)} & frame.columns.keys()
    complete = np.logical_and.reduce([frame.columns[other].notna() for other in used])
    codes = frame.columns[name].cat.codes[complete]
    if codes.empty:
        raise InputError(f"no row has '{name}' and all the other columns of the formula")
    level = spell(frame.columns[name].cat.categories[codes.min()]).strip()
    quote = "'" if '"' in level else '"'
    return quote + level + quote


def _is_compared(formula: str, token: re.Match[str]) -> bool:
    operators = ("==", "!=")
    before, after = formula[: token.start()].rstrip(), formula[token.end() :].lstrip()
    return before.endswith(operators) or after.startswith(operators)


def mark_categories(text: str, frame: Frame, formula: str, time: Any) -> str:
    """`text`, the formula or one of its terms, with each Categorical c as i(c, ref=its first level)."""
    pieces, done = [], 0
    for token, around in _columns(text):
        name = _name(token[0])
        column = frame.columns.get(name)
        if column is None or not isinstance(column.dtype, pd.CategoricalDtype):
            continue
        counts_time = name == time and ("[" in around or "event" in around)
        if around[-1:] == ["i"] or counts_time or _is_compared(text, token):
            continue
        if around[-1:] == ["factor"]:
            alone = text[token.end() :].lstrip().startswith(")")
            term = f"{token[0]},ref={_first_level(frame, name, formula)}" if alone else token[0]
        elif not all(map(KEEPS_CATEGORIES.fullmatch, around)):
            raise InputError(
                f"'{name}' is categorical, and the formula uses it as a number; convert it first"
            )
        else:
            term = f"i({token[0]},ref={_first_level(frame, name, formula)})"
        pieces += [text[done : token.start()], term]
        done = token.end()
    return "".join([*pieces, text[done:]])
