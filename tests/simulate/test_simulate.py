"""gusp simulate: its panels obey their equations, checked with SciPy, on any number of ranks."""

import h5py
import numpy as np
import pytest
from scipy import linalg, sparse, spatial, stats

from support import assert_refused, run, time_shift

KINDS = ("rook", "queen", "group", "knn", "network", "shuffled")


@pytest.fixture
def simulate(tmp_path):
    def draw(options, ranks=1):
        run("simulate", "--out", tmp_path / "panel.h5", *options.split(), ranks=ranks)
        with h5py.File(tmp_path / "panel.h5") as file:
            panel = {name: data[()] for name, data in file["columns"].items()}
            panel |= {"unit": file["unit"][()], "period": file["period"][()]}
            panel["truth"], panel["options"] = dict(file["truth"].attrs), file.attrs["simulation"].decode()
            for name, matrix in file["weights"].items():
                links = matrix["neighbours"][()]
                shape = (file.attrs["units"],) * 2
                panel[name] = sparse.csr_matrix((np.ones(len(links)), links, matrix["offsets"][()]), shape)
        return panel

    return draw


def dense_filter(panel, model, terms):
    """A or B over all rows."""
    unit, period = panel["unit"], panel["period"]
    total = np.zeros((len(unit), len(unit)))
    for kind, coefficient in terms.items():
        links = panel[kind].toarray()[np.ix_(unit, unit)] * (period[:, None] == period)
        total += coefficient * links / np.maximum(links.sum(axis=1, keepdims=True), 1)
    return linalg.expm(total) if model == "mess" else np.eye(len(unit)) - total


def group_deviations(units):
    """The standard deviation of each unit's errors under --hetero group."""
    cycle = [3, 5, 7, 9, 11, 15] * (units // 50 + 1)
    group = np.repeat(np.arange(len(cycle)), cycle)[:units]
    size = np.bincount(group)[group]
    variance = np.where(size > size.mean(), size, 1 / size**2)
    return np.sqrt(variance / variance.mean())


def innovations(simulate, options, units):
    """A panel without spatial terms and its errors, which show in what --hetero changes."""
    plain, scaled = simulate(options), simulate(f"{options} --hetero group")
    return plain, (scaled["y"] - plain["y"]) / (group_deviations(units)[plain["unit"]] - 1)


@pytest.mark.parametrize(("model", "scale"), [("sar", 1), ("mess", -5)])
def test_y_solves_the_model(simulate, model, scale):
    options = "--units 61 --periods 3 --absent 0.4 --regressors 2 --seed 7"
    plain, errors = innovations(simulate, options, 61)
    lag = {"rook": 0.3 * scale, "knn": -0.2 * scale, "network": 0.4 * scale}
    error = {"queen": 0.5 * scale, "group": 0.25 * scale}
    terms = [f"--lag {k}={c}" for k, c in lag.items()] + [f"--error {k}={c}" for k, c in error.items()]
    panel = simulate(f"{options} --model {model} {' '.join(terms)}")
    right = plain["y"] - errors + np.linalg.solve(dense_filter(panel, model, error), errors)
    expected = np.linalg.solve(dense_filter(panel, model, lag), right)
    assert np.abs(panel["y"] - expected).max() < 1e-6 * np.abs(expected).max()
    names = ("lambda1", "lambda2", "lambda3", "rho1", "rho2")
    spatial_truth = dict(zip(names, [*lag.values(), *error.values()], strict=True))
    assert panel["truth"] == {"x1": 1, "x2": 1, "sigma2": 1} | spatial_truth


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        ("normal", stats.norm.cdf),
        ("mixture", lambda v: 0.9 * stats.norm.cdf(v * 2.5**0.5) + 0.1 * stats.norm.cdf(v * 2.5**0.5 / 4)),
        ("chi2", lambda v: stats.chi2.cdf(3 + v * 6**0.5, 3)),
    ],
)
def test_distributions(simulate, law, cdf):
    panel, errors = innovations(simulate, f"--units 5000 --periods 4 --errors {law}", 5000)
    assert stats.kstest(errors, cdf).pvalue > 0.001
    assert stats.kstest(panel["x1"] / 2, "norm").pvalue > 0.001
    effects = (panel["y"] - panel["x1"] - errors).reshape(4, 5000)
    assert np.ptp(effects - effects[0], axis=1).max() < 1e-5
    own_part = effects[0] - panel["x1"].reshape(4, 5000).mean(axis=0)
    assert stats.kstest(own_part - own_part.mean(), "norm").pvalue > 0.001


def test_a_seed_keeps_its_draws(simulate):
    """The values are those of release 0.1.0."""
    panel = simulate("--units 30 --absent 0.2 --hetero group --errors chi2 --lag knn=0.4 --error rook=0.3")
    assert (len(panel["y"]), panel["y"][-1], panel["y"].sum()) == pytest.approx(
        (110, -1.623212, -22.849371), abs=1e-5
    )


def test_y_solves_a_dynamic_model_with_regimes(simulate):
    options = "--units 61 --absent 0.2 --turnover 0.4"
    plain, errors = innovations(simulate, options, 61)
    terms = "--lag rook=0.3 --error queen=0.4 --time-lag 0.5 --space-time-lag -0.2"
    panel = simulate(f"{options} {terms} --vary beta=0.5 --vary lambda=-0.1 --vary rho=0.2 --breaks 2,4")
    regime = np.searchsorted([1, 3], panel["period"], "right")
    identity, L = np.eye(len(regime)), time_shift(panel["unit"], panel["period"])
    W, M = (identity - dense_filter(panel, "sar", {kind: 1}) for kind in ("rook", "queen"))
    A = identity - (0.3 - 0.1 * regime)[:, None] * W - 0.5 * L + 0.2 * L @ W
    u = np.linalg.solve(identity - (0.4 + 0.2 * regime)[:, None] * M, errors)
    gaps = A @ panel["y"] - (plain["y"] - errors + 0.5 * regime * panel["x1"] + u)
    assert abs(gaps[L.any(axis=1)]).max() < 1e-5
    assert gaps[panel["period"] == 0].std() > 1  # the first period has a past too
    varying = {"x1": (1, 1.5, 2), "lambda": (0.3, 0.2, 0.1), "rho": (0.4, 0.6, 0.8)}
    truth = {f"{x}@{t}": v[k] for x, v in varying.items() for k, t in enumerate(("1", "2-3", "4-5"))}
    assert panel["truth"] == pytest.approx(truth | {"sigma2": 1, "L(y)": 0.5, "L(W(y))": -0.2})


def test_serial_errors_row_weights_and_random_effects(simulate):
    panel, errors = innovations(simulate, "--units 5000 --periods 4 --serial 0.8 --weighted --random 4", 5000)
    v = (errors * np.sqrt(panel["w"])).reshape(4, 5000)
    fresh = np.r_[0.6 * v[:1], v[1:] - 0.8 * v[:-1]]
    assert np.cov(fresh) == pytest.approx(np.eye(4), abs=0.07)
    effects = (panel["y"] - panel["x1"] - errors)[:5000]
    assert stats.kstest((effects - effects.mean()) / 2, "norm").pvalue > 0.001
    assert abs(np.corrcoef(effects, panel["x1"].reshape(4, 5000).mean(axis=0))[0, 1]) < 0.05
    assert (panel["truth"]["tau"], panel["truth"]["phi(unit)"]) == (0.8, 4)


def test_trends_firms_and_a_constant_covariate(simulate):
    plain = simulate("--units 600")
    panel = simulate("--units 600 --trends --firms 30 --regions 7 --constant-effects")
    shared, firm = panel["x1"] - plain["x1"], panel["firm"].astype(int)
    change = (panel["y"] - plain["y"] - 2 * shared - panel["z"]).reshape(5, 600)
    assert abs(change[:, :-1]).max() < 1e-6  # the last unit takes the effect of the one before it
    assert np.ptp(change[:, -1]) < 1e-6 < abs(change[0, -1])
    columns = np.c_[np.eye(600)[panel["unit"]] * (panel["period"] - 2)[:, None], np.eye(30)[firm - 1]]
    values = np.linalg.solve(columns.T @ columns, columns.T @ shared)
    assert abs(columns @ values - shared).max() < 1e-9
    assert (values[:600].std(), values[600:].std()) == pytest.approx((0.5, 1), rel=0.3)
    assert np.mean(np.diff(firm.reshape(5, 600), axis=0) != 0) == pytest.approx(0.2, abs=0.03)
    assert np.array_equal(panel["region"], 1 + panel["unit"] * 7 // 600)


def test_turnover_leaves_no_gaps_and_blanks_change_no_other_response(simulate):
    options = "--units 2000 --turnover 0.4 --lag rook=0.4"
    whole, panel = simulate(options), simulate(f"{options} --unseen 0.25")
    seen = ~np.isnan(panel["y"])
    assert seen.mean() == pytest.approx(0.75, abs=0.02)
    assert np.array_equal(panel["y"][seen], whole["y"][seen])
    present = np.zeros((5, 2000), int)
    present[panel["period"], panel["unit"]] = 1
    assert present.any(axis=0).all() and abs(np.diff(present, axis=0)).sum(axis=0).max() == 1
    assert present[[0, -1]].mean(axis=1) == pytest.approx([0.8, 0.8], abs=0.03)


def test_graphs(simulate):
    terms = " ".join(f"--lag {kind}=0.1" for kind in KINDS)
    panel = simulate(f"--units 1010 --absent 0.3 --neighbours 9 {terms}")
    assert len(panel["y"]) == pytest.approx(0.7 * 5050, abs=130)
    cells = np.column_stack(np.divmod(np.arange(1010), 32))
    for kind, metric in (("rook", "cityblock"), ("queen", "chebyshev")):
        assert np.array_equal(panel[kind].toarray(), spatial.distance.cdist(cells, cells, metric) == 1)
    groups = linalg.block_diag(*(np.ones((size, size)) for size in [3, 5, 7, 9, 11, 15] * 20 + [3, 5, 2]))
    assert np.array_equal(panel["group"].toarray(), groups - np.eye(1010))
    knn, network = panel["knn"], panel["network"]
    assert set(np.diff(knn.indptr)) == {9}
    assert knn.multiply(knn.T).sum() > 0.7 * knn.sum()  # near points mostly choose each other
    assert (network != network.T).nnz == 0
    assert 6.5 < network.sum() / 1010 < 7.5
    spectra = [np.linalg.eigvalsh(panel[kind].toarray()) for kind in ("rook", "shuffled")]
    assert np.allclose(*spectra) and (panel["shuffled"] != panel["shuffled"].T).nnz == 0
    for scattered in (knn.tocoo(), network.tocoo(), panel["shuffled"].tocoo()):
        assert not scattered.diagonal().any()
        assert abs(np.corrcoef(scattered.row, scattered.col)[0, 1]) < 0.1


@pytest.mark.parametrize(
    "options",
    [
        "--units 203 --absent 0.2 --hetero group --lag knn=0.5 --lag rook=0.2 --error network=0.4",
        "--units 2 --periods 9 --absent 0.5 --model mess --lag queen=-2 --error group=1",
        "--units 50 --absent 0.1 --turnover 0.2 --unseen 0.1 --lag rook=0.2 --time-lag 0.4 "
        "--space-time-lag 0.1 --serial 0.3 --trends --firms 4 --regions 3 --weighted --constant-effects "
        "--vary lambda=0.1 --breaks 3",
    ],
)
def test_rank_count_changes_nothing(simulate, options):
    """The second draw takes its options from the first file."""
    one = simulate(options)
    three = simulate(one["options"], ranks=3)
    np.testing.assert_equal(
        *({name: v.toarray() if name in KINDS else v for name, v in panel.items()} for panel in (one, three))
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--lag rook=1", "not admissible"),
        ("--error rook=0.6 --error queen=-0.5", "add up to 1.1"),
        ("--model mess --lag rook=9", "below 8"),
        ("--lag bishop=0.1", "unknown kind"),
        ("--lag rook", "rook=0.3"),
        ("--lag rook=nan", "not a number"),
        ("--lag rook=0.1 --lag rook=0.2", "twice"),
        ("--units 5 --lag knn=0.1", "--neighbours from 1 to 4"),
        ("--units 2 --periods 1 --absent 0.99", "ever present"),
        ("--serial 1", "between -1 and 1"),
        ("--time-lag 0.5 --model mess", "not defined"),
        ("--space-time-lag 0.2", "--lag rook=0"),
        ("--time-lag 2 --periods 50", "explodes"),
        ("--trends --random 1", "either"),
        ("--lag rook=0.5 --vary lambda=0.2", "add up to 1.3"),
        ("--vary rho=0.1", "add --error"),
        ("--vary beta", "lambda=0.1"),
        ("--vary beta=1 --breaks 4,3", "upwards"),
        ("--vary beta=1 --breaks 6", "beyond"),
        ("--vary beta=1 --periods 2000", "fewer regimes"),
        ("--breaks 3", "--vary"),
    ],
)
def test_refusals(tmp_path, options, words):
    assert_refused(run("simulate", "--out", tmp_path / "p.h5", *options.split(), status=2), words)
    assert not list(tmp_path.iterdir())
