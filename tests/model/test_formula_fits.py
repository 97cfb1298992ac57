"""A formula gives the fit that the same columns give when they are computed beforehand."""

import numpy as np
import pytest

from support import (
    assert_refused,
    assert_same_fit,
    fit,
    lattice,
    make_panel,
    parameters,
    run,
    weight_matrix,
    write_csv,
    write_gal,
)

ROOK = lattice(6, 6)


@pytest.fixture
def columns():
    return make_panel(ROOK, absent=0.3, lag=[(ROOK, 0.4)])


def arguments(folder, columns, formula):
    table, weights = write_csv(folder / "panel.csv", columns), write_gal(folder / "w.gal", ROOK)
    return table, formula, "--unit", "unit", "--time", "time", "--lag", weights


def test_terms_equal_columns_computed_beforehand(tmp_path, columns):
    columns["size"] = np.exp(columns["x2"])
    columns["kind"] = np.where((columns["unit"] + columns["time"]) % 3, "shop", "farm")
    formula = "y ~ x1 + W(log(size)) + i(kind):sq(x1)"
    named = fit(*arguments(tmp_path, columns, formula), "--periods", "2001.5:2010", ranks=3)
    names = [parameter["name"] for parameter in named["parameters"]]
    assert names[:-2] == ["x1", "W(log(size))", "kind::shop:sq(x1)"]

    kept = {name: column[columns["time"] > 2001] for name, column in columns.items()}
    kept["a"] = weight_matrix(ROOK, kept["unit"], kept["time"]) @ kept["x2"]
    kept["b"] = (kept["kind"] == "shop") * kept["x1"] ** 2
    plain = fit(*arguments(tmp_path, kept, "y ~ x1 + a + b"))
    for parameter, name in zip(plain["parameters"], names, strict=True):
        parameter["name"] = name
    assert_same_fit(named, plain)


def test_island_dummy_frees_the_fit_from_the_level_of_the_response(tmp_path, columns):
    def fit_at(level, *options):
        return fit(*arguments(tmp_path, columns | {"y": columns["y"] + level}, "y ~ x1 + x2"), *options)

    islands = (weight_matrix(ROOK, columns["unit"], columns["time"]).sum(axis=1) == 0).sum()
    (note,) = [note for note in fit_at(0)["notes"] if "island" in note]
    assert note.startswith(f"{islands} island")
    assert "--islands dummy" in note
    low, high = (parameters(fit_at(level, "--islands", "dummy")) for level in (0, 100))
    assert high["lambda"]["estimate"] == pytest.approx(low["lambda"]["estimate"], abs=1e-5)
    shift = high["(Island)"]["estimate"] - low["(Island)"]["estimate"]
    assert shift == pytest.approx(100 * low["lambda"]["estimate"], rel=1e-4)


def test_missing_values_equal_absent_rows(tmp_path, columns):
    holes = {name: column.astype(object) for name, column in columns.items()}
    holes["x1"][[3, 40, 41]] = ""
    holes["y"][[40, 41, 70]] = "NA"
    dropped = fit(*arguments(tmp_path, holes, "y ~ x1"))
    assert any("2 empty rows" in note for note in dropped["notes"])
    assert any("dropped 2 rows with missing values (y: 1, x1: 1)" in note for note in dropped["notes"])
    refused = run("fit", *arguments(tmp_path, holes, "y ~ x1"), "--missing", "error", status=2)
    assert_refused(refused, "line 5: x1 is missing")
    absent = {name: np.delete(column, [3, 40, 41, 70]) for name, column in columns.items()}
    assert_same_fit(dropped, fit(*arguments(tmp_path, absent, "y ~ x1")))


@pytest.mark.parametrize("ranks", [1, 3])
def test_bad_rows_are_named_by_line(tmp_path, columns, ranks):
    first = 2 + np.flatnonzero(columns["x1"] <= 0)[0]
    process = run("fit", *arguments(tmp_path, columns, "y ~ log(x1)"), ranks=ranks, status=2)
    assert_refused(process, f"line {first}: log(x1) is not a finite number")
    repeated = {name: np.append(column, column[10]) for name, column in columns.items()}
    process = run("fit", *arguments(tmp_path, repeated, "y ~ x1"), ranks=ranks, status=2)
    assert_refused(process, f"lines 12 and {len(repeated['y']) + 1} repeat unit {columns['unit'][10]}")


def renamed(result, names):
    for parameter, name in zip(result["parameters"], names, strict=True):
        parameter["name"] = name
    return result


def test_expressions_and_a_subset_equal_a_prepared_file(tmp_path, columns):
    columns["side"] = np.where(columns["unit"] % 5, "east bank", "west")
    columns["kind"] = np.array(["b", "a", "c"])[(columns["unit"] + columns["time"]) % 3]
    formula = 'I(y/2) ~ asinh(x1-x2)*W(x2) + W(W(exp(-abs(x1)))) + i(kind, ref="b")'
    subset = 'side != "west" & !(x1 < -1.5)'
    named = fit(*arguments(tmp_path, columns, formula), "--subset", subset, ranks=3)
    names = [parameter["name"] for parameter in named["parameters"]]
    assert names[2:6] == ["asinh(x1-x2):W(x2)", "W(W(exp(-abs(x1))))", "kind::a", "kind::c"]

    kept = {
        name: column[(columns["side"] != "west") & (columns["x1"] >= -1.5)]
        for name, column in columns.items()
    }
    W = weight_matrix(ROOK, kept["unit"], kept["time"])
    kept |= {"y": kept["y"] / 2, "a": np.arcsinh(kept["x1"] - kept["x2"]), "b": W @ kept["x2"]}
    kept |= {
        "c": W @ W @ np.exp(-abs(kept["x1"])),
        "d": 1 * (kept["kind"] == "a"),
        "e": 1 * (kept["kind"] == "c"),
    }
    assert_same_fit(named, renamed(fit(*arguments(tmp_path, kept, "y ~ a + b + a:b + c + d + e")), names))


def test_durbin_weights_alone_give_least_squares(tmp_path, columns):
    *common, _, weights = arguments(tmp_path, columns, "y ~ x1 + W(x1)")
    slopes = parameters(fit(*common, "--durbin", weights))
    dummies = [columns[name][:, None] == np.unique(columns[name]) for name in ("unit", "time")]
    lagged = weight_matrix(ROOK, columns["unit"], columns["time"]) @ columns["x1"]
    expected = np.linalg.lstsq(np.column_stack([columns["x1"], lagged, *dummies]), columns["y"], rcond=None)[
        0
    ]
    assert [slopes[name]["estimate"] for name in ("x1", "W(x1)")] == pytest.approx(expected[:2], abs=1e-7)
    assert "lambda" not in slopes


def test_an_event_study_keeps_the_never_treated_and_tests_its_leads(tmp_path, columns):
    start = np.array([2002, 2003, np.nan])[columns["unit"] % 3]
    columns["start"] = np.nan_to_num(start)
    event = "event(time-start,never=start==0,from=-2,to=1)"
    named = fit(*arguments(tmp_path, columns, f"y ~ x1 + {event} + W({event})"), "--pre-trends")
    names = [parameter["name"] for parameter in named["parameters"]]
    assert names[1:5] == ["event::-2", "event::0", "event::1", "W(event::-2)"]
    assert named["observations"] == len(start)

    since = np.clip(columns["time"] - start, -2, 1)
    columns |= {"a": 1 * (since == -2), "b": 1 * (since == 0), "c": 1 * (since == 1)}
    plain = fit(*arguments(tmp_path, columns, "y ~ x1 + a + b + c + W(a) + W(b) + W(c)"), "--test", "a, W(a)")
    plain["tests"][0]["hypothesis"] = "no pre-trends"
    assert named["tests"] == [pytest.approx(plain["tests"][0])]
    assert_same_fit(named, renamed(plain, names))
    refused = run("fit", *arguments(tmp_path, columns, "y ~ x1"), "--pre-trends", status=2)
    assert_refused(refused, "the formula has none")
