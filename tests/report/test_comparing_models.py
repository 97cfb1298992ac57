"""gusp table names each model, ranks those that can be compared, and tests nested ones."""

import pytest
from scipy import stats

from report.made_up import cells, example, figure, impact, model, table

CSV, MARKDOWN = ("--format", "csv"), ("--format", "markdown")
RANDOM = {
    "random_effects": [{"name": "state", "levels": 9}],
    "more": [figure("phi(state)", "variance_ratio")],
}
SAR = model("x", lag=["w"])


def test_models_get_their_usual_names_and_their_weights(tmp_path):
    models = {
        "Linear": model("x", "lnW(x)", "`a:W(b)`"),
        "SLX": model("x", "d:W(x)", durbin=["d"]),
        "SAR": SAR,
        "SEM": model("x", error=["m"]),
        "SDM": model("x", "W2(x)", lag=["w"], durbin=["d"]),
        "SDEM": model("x", "L(W(x))", error=["m"]),
        "SARAR": model("x", lag=["w"], error=["m"]),
        "GNS": model("W(x)", lag=["w"], error=["m"]),
        "SAR(2)": model("x", lag=["w", "v"]),
        "Dynamic SAR": model("x", lag=["w"], more=[figure("L(W(y))", "time_lag")]),
        "MESS(1, 0)": SAR | {"model": "mess"},
    }
    rows = cells(table(tmp_path, *MARKDOWN, **models))
    assert rows["Model"] == list(models)
    assert rows["Lag weights"] == ["", "", "w", "", "w", "", "w", "w", "w, v", "w", "w"]
    assert rows["Error weights"] == ["", "", "", "m", "", "m", "m", "m", "", "", ""]
    assert rows["Durbin weights"] == ["", "d", "", "", "d", "m", "", "w", "", "", ""]


def test_each_model_is_tested_against_the_next_smaller_ones(tmp_path):
    models = {
        "ols": model("x", "z", likelihood=-110),
        "sar": model("x", "z", lag=["w"], likelihood=-104),
        "slx": model("x", "z", "W(x)", "W(z)", durbin=["w"], likelihood=-103),
        "sdm": model("z", "x", "W(x)", "W(z)", lag=["w"], likelihood=-101.5),
    }
    rows = cells(table(tmp_path, *MARKDOWN, **models))
    assert rows["Log likelihood"] == ["-110.00", "-104.00", "-103.00", "-101.50"]
    assert (rows["AIC"][0], rows["BIC"][0]) == ("224.00", "229.00")
    assert {label: row for label, row in rows.items() if label.startswith("LR test")} == {
        "LR test (df) against ols": ["", "12.00 (1)", "14.00 (2)", ""],
        "LR test (df) against sar": ["", "", "", "5.00 (2)"],
        "LR test (df) against slx": ["", "", "", "3.00 (1)"],
    }
    assert rows["LR p against ols"][1] == "<0.001"
    p_value = cells(table(tmp_path, *CSV, **models))["LR p against sar"][3]
    assert float(p_value) == pytest.approx(stats.chi2.sf(5, 2), rel=1e-12)


VARYING = model("x@1", "x@2", lag=["w"], regimes=["1", "2"])
PAIRS = {
    "a second lag": (SAR, model("x", lag=["v", "w"]), True),
    "varying slopes": (SAR, VARYING, True),
    "other regimes": (VARYING, model("x@1", "x@3", "x@4", lag=["w"], regimes=["1", "3", "4"]), False),
    "other weights": (SAR, model("x", "z", lag=["v"]), False),
    "other values": (SAR, model("x", "z", lag=["w"], weight_values="inverse"), False),
    "other scaling": (SAR, model("x", "z", lag=["w"], normalize="spectral"), False),
    "a lag for an error": (SAR, model("x", "z", error=["w"]), False),
    "other Durbin weights": (model("W(x)", durbin=["v"]), model("W(x)", lag=["w"]), False),
    "another regressor": (SAR, model("z", "v", lag=["w"]), False),
    "mess": (SAR, model("x", "z", lag=["w"], model="mess"), False),
    "no spatial terms in mess": (model("x"), SAR | {"model": "mess"}, True),
    "plain in kkp": (
        model("x", error=["w"], random_form="plain", **RANDOM),
        model("x", "z", error=["w"], random_form="kkp", **RANDOM),
        False,
    ),
    "kkp in general": (
        model("x", error=["w"], random_form="kkp", **RANDOM),
        model("x", "z", error=["w"], random_form="general", **RANDOM),
        True,
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_only_nested_models_get_a_ratio_test(tmp_path, name):
    small, large, nested = PAIRS[name]
    process = table(tmp_path, *CSV, large=large, small=small)
    assert ("LR p against small" in cells(process)) == nested
    assert "LR p against large" not in cells(process)
    assert not process.stderr


def test_a_variance_is_tested_at_the_edge_of_its_range(tmp_path):
    rows = cells(
        table(tmp_path, *CSV, a=model("x"), b=model("x", likelihood=-98, random_form="plain", **RANDOM))
    )
    assert float(rows["LR p against a"][1]) == pytest.approx(stats.chi2.sf(4, 1) / 2, rel=1e-12)
    assert rows["Random effects: state"] == ["no", "yes"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"observations": 5}, "rows"),
        ({"data": {"digest": "other"}}, "data"),
        ({"data": {"digest": "other"}, "response": "z"}, "responses"),
        ({"effects": example()["effects"][:1]}, "fixed effects"),
        ({"slopes": [{"name": "region[year]", "levels": 9}]}, "fixed effects"),
        ({"weight_by": "pop"}, "row weights"),
        ({"estimator": "qml"}, "estimators"),
    ],
)
def test_fits_that_cannot_be_compared_are_named(tmp_path, changes, words):
    process = table(tmp_path, a=model("x"), b=SAR | changes)
    remark = f"AIC and BIC are not comparable: a and b have different {words}"
    assert remark in process.stdout
    assert remark in process.stderr
    assert "LR" not in process.stdout


def test_what_weakens_a_ranking_is_said(tmp_path):
    probed = SAR | {"estimator": "robust", "log_likelihood": SAR["log_likelihood"] | {"probe_error": 0.4}}
    process = table(tmp_path, a=model("x"), b=probed, c=model("z", likelihood=None))
    assert "assume independent errors of one variance" in process.stdout
    assert "probe errors of up to 0.4" in process.stdout
    assert process.stderr.endswith("fit c with --likelihood\n")


def test_impacts_come_by_variable_where_a_variable_has_several_terms(tmp_path):
    linear = model("x", impacts=[impact("x", 2)], marginal_impacts=[impact("x", 2)])
    curved = model(
        "x", "sq(x)", impacts=[impact("x", 5), impact("sq(x)")], marginal_impacts=[impact("x", -3)]
    )
    assert cells(table(tmp_path, *MARKDOWN, a=linear))["Direct: x"] == ["2.000"]
    rows = cells(table(tmp_path, *MARKDOWN, a=linear, b=curved))
    assert {label: row for label, row in rows.items() if "irect: " in label} == {
        "Marginal direct: x": ["2.000", "-3.000"],
        "Marginal indirect: x": ["0.500", "0.500"],
    }
    assert cells(table(tmp_path, *CSV, a=linear, b=curved))["Direct: x"] == ["2", "5"]


def test_every_kind_of_parameter_and_test_has_a_row(tmp_path):
    held = figure("tau", "serial", 0.999) | {"std_error": None, "p_value": None, "held": True}
    more = [figure("rho(state)", "effect_error"), *RANDOM["more"], held, figure("L(y)", "time_lag")]
    tests = [
        {"kind": kind, "hypothesis": "h", "p_value": 0.25} for kind in ("hausman", "random_effect", "moran")
    ]
    result = model("x", lag=["w"], error=["w"], more=more, tests=tests, long_run_impacts=[impact("x", 4)])
    result |= {"clusters": {"column": "state", "count": 48}, "combinations": [figure("x/2", estimate=7)]}
    process = table(tmp_path, *MARKDOWN, a=result)
    rows = cells(process)
    assert list(rows)[:8] == ["x", "lambda", "L(y)", "rho", "tau", "phi(state)", "rho(state)", "sigma2"]
    assert [label for label in rows if " p: " in label] == ["Hausman p: h", "Random effect p: h"]
    shown = [rows[label][0] for label in ("Long-run total: x", "x/2", "Clustered by", "Clusters")]
    assert shown == ["4.500", "7.000", "state", "48"]
    assert "held at a bound" in process.stdout
