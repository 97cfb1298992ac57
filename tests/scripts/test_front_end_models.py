"""Every model and result reaches Python, R and C: each gives the figures of the command line."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from python_package import INDEX, MARKS, gusp

from support import GUSP, ROOT, run
from support.tools import call

pytestmark = MARKS
FIGURE = ["estimate", "std_error", "p_value", "lower", "upper"]
LISTS = ["parameters", "impacts", "marginal_impacts", "long_run_impacts", "combinations"]

# The formula, the options on the command line and in Python, and what the result must hold.
CASES = {
    "durbin and subset": (
        "y ~ x1 + W2(x1)",
        "--durbin queen.gal --subset 'time != 2003 & region != \"r1\"'",
        {"durbin": "queen.gal", "subset": 'time != 2003 & region != "r1"'},
        "weights",
    ),
    "clusters, row weights and trends": (
        "y ~ x1 | unit[time] + time",
        "--cluster region --weight-by size --impacts --combine 'total(x1) / 2'",
        {"cluster": "region", "weight_by": "size", "impacts": True, "combine": ["total(x1) / 2"]},
        "combinations",
    ),
    "unobserved rows": ("holes ~ x1", "--missing keep", {"missing": "keep"}, "neighbour_rows"),
    "time lags": ("y ~ L(y) + x1", "--impacts", {"impacts": True}, "long_run_impacts"),
    "serial and random": (
        "y ~ x1 | random(unit) + time",
        "--ar1 --hausman",
        {"ar1": True, "hausman": True},
        "tests",
    ),
    "likelihood, diagnostics and a scenario": (
        "y ~ x1 + sq(x1) + x2",
        "--likelihood --diagnose --impacts --scenario 'x1=x1+size' --scenario x2=0",
        {"likelihood": True, "diagnose": True, "impacts": True, "scenario": {"x1": "x1+size", "x2": "0"}},
        "marginal_impacts",
    ),
    "event study": ("y ~ event(time - start)", "--pre-trends", {"pre_trends": True}, "tests"),
}


@pytest.fixture(scope="module")
def folder(small_panel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    data = pd.read_csv(small_panel / "panel.csv").sample(frac=1, random_state=1)
    data["region"], data["size"] = "r" + (data["unit"] % 9).astype(str), 1 + data["unit"] % 4
    data["start"] = (2002 + data["unit"] % 5).where(data["unit"] % 5 < 3)
    data.assign(holes=data["y"].mask(data.index % 13 == 0)).to_csv(folder / "data.csv", index=False)
    for name in ("rook.gal", "queen.gal"):
        (folder / name).symlink_to(small_panel / name)
    return folder


@pytest.fixture(scope="module", params=CASES)
def case(request, folder):
    """The call, the command line's result, and its rows in the order of the data."""
    formula, words, options, key = CASES[request.param]
    common = "--unit unit --time time --lag rook.gal --out fit.json --out rows.csv".split()
    run("fit", "data.csv", formula, *common, *shlex.split(words), cwd=folder)
    result = json.loads((folder / "fit.json").read_text())
    assert result[key] and ("likelihood" not in options or result["log_likelihood"])
    keys = pd.read_csv(folder / "data.csv")[["unit", "time"]].reset_index()
    rows = keys.merge(pd.read_csv(folder / "rows.csv")).sort_values("index").set_index("index")
    assert ("change" in rows) == ("scenario" in options)
    return formula, options | INDEX | {"lag": "rook.gal"}, result, rows


def listed(result, key):
    entries = result.get(key) or []
    if key.endswith("impacts"):
        entries = [entry[kind] for kind in ("direct", "indirect", "total") for entry in entries]
    return np.array([[entry[name] for name in FIGURE] for entry in entries], float)


def assert_close(ours, theirs):
    np.testing.assert_allclose(np.array(ours, float).ravel(), np.ravel(theirs), rtol=1e-6, atol=1e-9)


def observed(rows):
    return rows[rows["observation"] == 1] if "observation" in rows else rows


def test_python(case, folder, monkeypatch):
    formula, options, expected, rows = case
    monkeypatch.chdir(folder)
    result = gusp.fit(formula, pd.read_csv("data.csv"), **options)
    assert_close(result.coefficients[FIGURE], listed(expected, "parameters"))
    assert_close(result.conf_int(), listed(expected, "parameters")[:, 3:])
    for key in LISTS[1:]:
        figures = getattr(result, key)[FIGURE]
        by_kind = figures.sort_index(level=1, sort_remaining=False) if key.endswith("impacts") else figures
        assert_close(by_kind, listed(expected, key))
    assert len(result.tests) == len(expected["tests"]) and "<table" in result._repr_html_()
    assert result.resid.index.equals(observed(rows).index) and len(result.resid) == result.nobs
    assert_close(result.rows[rows.columns[2:]], rows.iloc[:, 2:])
    assert len(result.all_rows) == result.nobs + expected["neighbour_rows"]
    assert_close(result.effects.sum(axis=1), observed(rows).filter(regex="^(effect|slope)_").sum(axis=1))
    if expected["log_likelihood"]:
        assert_close([result.loglik, result.aic, result.bic], likelihoods(expected))


def likelihoods(result):
    return [result["log_likelihood"][key] for key in ("value", "aic", "bic")]


def in_r(value):
    if isinstance(value, dict):
        return "c(" + ", ".join(f"{name} = {in_r(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list):
        return "c(" + ", ".join(map(in_r, value)) + ")"
    return "TRUE" if value is True else json.dumps(value)


def test_r(case, folder, run_r):
    formula, options, expected, rows = case
    output = run_r(f"""
setwd("{folder}")
fit <- gusp({formula}, read.csv("data.csv"), {in_r(options)[2:-1]})
columns <- c("estimate", "std.error", "p.value", "conf.low", "conf.high")
parts <- Filter(function(part) length(fit$result[[part]]), {in_r(LISTS)})
figures <- sapply(parts, simplify = FALSE, function(part)
  as.matrix(gusp:::tidy.gusp(fit, TRUE, part = part)[columns]))
cat(jsonlite::toJSON(digits = NA, na = "null", c(figures, list(
  intervals = confint(fit), slope_p = coef(summary(fit))[1, 4], residuals = residuals(fit),
  names = names(residuals(fit)), predicted = predict(fit, type = "predicted"),
  effects = lapply(fixef(fit), as.list), nobs = gusp:::glance.gusp(fit)$nobs,
  change = if ("change" %in% names(fit$rows)) predict(fit, type = "change"),
  likelihoods = if (length(fit$result$log_likelihood)) c(logLik(fit), AIC(fit), BIC(fit))
))))
""")
    found = json.loads(output)
    for key in LISTS:
        assert_close(found.get(key, []), listed(expected, key))
    assert_close(found["intervals"], listed(expected, "parameters")[:, 3:])
    assert_close(found["slope_p"], expected["parameters"][0]["p_value"])
    assert_close(found["residuals"], observed(rows)["residual"])
    assert [int(name) - 1 for name in found["names"]] == observed(rows).index.tolist()
    assert_close(found["predicted"], rows.get("predicted", rows["response"]))
    assert_close(found["change"] or [], rows.get("change", []))
    assert_close(found["likelihoods"] or [], likelihoods(expected) if expected["log_likelihood"] else [])
    assert found["nobs"] == [expected["observations"]]
    for column in rows.filter(regex="^(effect|slope)_"):
        effect = column.partition("_")[2]
        levels = observed(rows)["unit" if "unit" in effect else "time"].astype(str)
        values = found["effects"][effect]
        spells = levels + "@" + observed(rows)["time"].astype(str)
        assert_close(spells.map(values).fillna(levels.map(values)).tolist(), observed(rows)[column])
        assert len(values) == observed(rows)[column].nunique()


@pytest.fixture(scope="module")
def query(folder):
    if not (GUSP.parent / "libgusp.so").exists():
        pytest.skip("needs the library beside the program")
    linking = [f"-L{GUSP.parent}", "-lgusp", f"-Wl,-rpath,{GUSP.parent}"]
    call("mpicc", ROOT / "tests/api/query.c", f"-I{ROOT}/include", *linking, "-o", folder / "query")
    return folder / "query"


def numbers(value, path):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, f"{path}/{key}")
    elif isinstance(value, int | float):
        yield path, value


def test_c(case, folder, query):
    formula, options, expected, rows = case
    words = ["out", "from_c.csv"]
    for name, value in options.items():
        values = [f"{key}={item}" for key, item in value.items()] if isinstance(value, dict) else value
        for one in values if isinstance(values, list) else [values]:
            words += [name.replace("_", "-"), "true" if one is True else one]
    figures = dict(
        pair
        for key in [*LISTS, "tests", "vcov", "log_likelihood"]
        for pair in numbers(expected.get(key), key)
    )
    found = call(query, "data.csv", formula, *words, "--", *figures, cwd=folder)
    assert_close(found.split(), list(figures.values()))
    assert_close(rows[["unit", "time"]].merge(pd.read_csv(folder / "from_c.csv")), rows)


def test_both_know_which_options_take_weights_and_which_repeat():
    rows = re.findall(r"^\| `--([\w-]+) (\S+)` \| (.*)", page_of_fit(), re.MULTILINE)
    weights = {name for name, value, _ in rows if value == "W"}
    repeated = {name for name, _, meaning in rows if "repeatable" in meaning} - weights
    source = (ROOT / "scripts/r/R/call.R").read_text()
    in_r = [set(re.findall(r"--([\w-]+)", line)) for line in re.findall(r"^\w+_flags <- .*", source, re.M)]
    assert in_r[0] == weights and in_r[1] >= repeated
    assert {name.replace("_", "-") for name in gusp._call.WEIGHT_OPTIONS} == weights
    assert {name.replace("_", "-") for name in gusp._call.REPEATED_OPTIONS} >= repeated


def page_of_fit():
    return (ROOT / "docs/options.md").read_text().partition("## gusp fit")[2].partition("\n## ")[0]
