"""--constant-effects against a dense regression from which the last redundant dummies are dropped."""

from dataclasses import replace

import numpy as np
import pytest

from reference.estimators import fit_at
from reference.model import Operators, dummies
from reference.scenario import Scenario
from support import fit, lattice, parameters


def covariates(data):
    unit, time = data["unit"], data["time"]
    female = (unit % 5 < 2) * 1.0
    return {
        "female": female,
        "male": 1 - female,
        "early": (unit < 104) * 1.0,
        "height": 1e6 + 1e3 * np.sin(unit),
        "policy": (time >= 2003) * 1.0,
        "distance": np.abs(data["origin"] - 0.7 * data["destination"]) ** 0.5 + np.cos(unit),
        "coast": data["origin"] % 2 * 1.0,
        "age": time - unit % 7,
    }


def scenario(*absorbed, **changes):
    return Scenario(regressors=("x1", *absorbed, "x2"), columns=covariates, **changes)


def dense_model(case, names, last):
    """The model with an intercept and `names` as regressors, and the dummies independent of these.
    Columns are dropped from the right, where the effect `last` stands."""
    model, data = case.dense, case.data
    fixed = {"one": np.ones(len(model.y))} | {name: data[name] - data[name].mean() for name in names}
    basis, kept = np.linalg.qr(np.column_stack(list(fixed.values())))[0], []
    for effect in sorted(case.effects, key=lambda effect: effect == last):
        for column in dummies(*(data[part] for part in effect.split("^"))).T:
            new = column - basis @ (basis.T @ column)
            if np.linalg.norm(new) > 1e-7:
                basis = np.column_stack([basis, new / np.linalg.norm(new)])
                kept.append(column)
    free = {name: x for name, x in model.regressors.items() if name.startswith("x")}
    return replace(model, regressors=fixed | free, effects=np.linalg.qr(np.column_stack(kept))[0])


def spatial(result):
    return np.array([p["estimate"] for p in result["parameters"] if p["name"].startswith(("lambda", "rho"))])


def check(case, result, names, last, estimator="m", ratio=0.05):
    """The dense errors come from the model with fewer dummies, so they agree only to first order."""
    model = dense_model(case, names, last)
    found = {effect["name"]: effect for effect in result["constant_effects"]}
    slopes = dict(zip(model.regressors, Operators(model, spatial(result)).slopes(), strict=True))
    dense = fit_at(model, estimator, spatial(result))
    errors = dict(zip(dense.names, np.sqrt(dense.vcov().diagonal()), strict=True))
    for name in names:
        assert found[name]["estimate"] == pytest.approx(slopes[name], abs=1e-4 * errors[name])
        assert found[name]["std_error"] == pytest.approx(errors[name], rel=ratio)
    return {name: effect["reference"] for name, effect in found.items()}


def run(case, folder, *more, ranks=1):
    return fit(*case.write(folder), "--estimator", "m", "--constant-effects", *more, ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 3])
def test_unit_and_time_covariates(tmp_path, ranks):
    case = scenario("female", "policy")
    result = run(case, tmp_path, ranks=ranks)
    references = check(case, result, ["female", "policy"], "unit")
    assert references == {"female": "unit 136; unit 134", "policy": "time 2005; time 2002"}


def test_other_estimates_stay(tmp_path):
    case = scenario("female")
    plain = fit(*case.write(tmp_path), "--estimator", "m")
    assert parameters(run(case, tmp_path)) == parameters(plain)
    assert not plain.get("constant_effects")


CASES = {
    "several": (scenario("female", "male", "height", "early"), ["female", "height", "early"], "unit"),
    "one-way": (scenario("female", effects=("unit",), model="mess"), ["female"], "unit"),
    "varying": (scenario("policy", vary=("lambda",), error=()), ["policy"], "time"),
    "jointly-absorbed": (scenario("age"), ["age"], "time"),
    "nested": (scenario("height", effects=("unit", "destination^time")), ["height"], "unit"),
    "trade": (
        scenario("distance", effects=("unit", "origin^time", "destination^time"), lag=(), error=()),
        ["distance"],
        "unit",
    ),
    "not-the-unit": (scenario("coast", effects=("origin", "time")), ["coast"], "origin"),
}


@pytest.mark.parametrize("name", CASES)
def test_designs_equal_dense(tmp_path, name):
    case, names, last = CASES[name]
    assert list(check(case, run(case, tmp_path), names, last)) == names


def test_a_change_far_from_the_last_unit(tmp_path):
    case = scenario("early", units=tuple(lattice(20, 30)), lag=(), error=(), periods=2, absent=0)
    references = check(case, run(case, tmp_path), ["early"], "unit")
    assert references == {"early": "unit 700; unit 103"}


def test_robust_errors_follow_the_rows_in_the_contrast(tmp_path):
    """In a one-way panel without regressors the contrast is between two units' means."""

    def columns(data):
        return covariates(data) | {"y": data["y"] * np.where(data["unit"] == 136, 10, 1)}

    case = Scenario(regressors=("female",), effects=("unit",), lag=(), error=(), columns=columns)
    (effect,) = fit(*case.write(tmp_path), "--estimator", "robust", "--constant-effects")["constant_effects"]
    woman, man = (case.data["y"][case.data["unit"] == unit] for unit in (136, 134))
    assert effect["estimate"] == pytest.approx(woman.mean() - man.mean())
    assert effect["std_error"] ** 2 == pytest.approx(
        sum(y.var(ddof=1) / len(y) for y in (woman, man)), rel=1e-4
    )


def test_a_covariate_that_two_effects_absorb(tmp_path):
    """Only a contrast across both effects reaches it. The true effects are all zero, so any will do."""

    def columns(data):
        more = covariates(data)
        return more | {"y": data["x1"] + 2 * more["coast"] + 1e-3 * np.sin(np.arange(len(data["y"])) ** 2)}

    case = Scenario((), (), ("x1", "coast"), ("unit", "origin^time"), columns=columns)
    (effect,) = run(case, tmp_path)["constant_effects"]
    assert effect["estimate"] == pytest.approx(2, abs=0.005)
    assert "unit 136" in effect["reference"]
    assert "the origin^time of" in effect["reference"]


def test_constant_effects_can_be_tested_jointly(tmp_path):
    names = ["female", "early"]
    case = scenario(*names)
    result = run(case, tmp_path, "--test", "female = early", "--test", "female = x1, early = 0")
    dense = fit_at(dense_model(case, names, "unit"), "m", spatial(result))
    female, early, x1 = (np.array(dense.names) == name for name in (*names, "x1"))
    for test, rows in zip(result["tests"], ([1.0 * female - early], [1.0 * female - x1, early]), strict=True):
        gap, variance = np.array(rows) @ dense.values, np.array(rows) @ dense.vcov() @ np.array(rows).T
        assert test["statistic"] == pytest.approx(gap @ np.linalg.solve(variance, gap), rel=0.05)
