"""Small seeded panels and weights. A panel is a dict of equally long arrays, ordered by period."""

import csv

import numpy as np
from scipy.linalg import expm

Links = dict  # unit -> list of its neighbours; units are numbered from FIRST_UNIT
FIRST_UNIT = 101
FIRST_YEAR = 2001


def lattice(rows, columns, queen=False):
    """Rook or queen neighbours on a grid."""
    steps = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if (i or j) and (queen or not (i and j))]
    return {
        FIRST_UNIT + r * columns + c: [
            FIRST_UNIT + (r + i) * columns + c + j
            for i, j in steps
            if 0 <= r + i < rows and 0 <= c + j < columns
        ]
        for r in range(rows)
        for c in range(columns)
    }


def knn(units, neighbours, seed=1):
    """The nearest neighbours of random points: not symmetric."""
    points = np.random.default_rng(seed).random((units, 2))
    order = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)
    return {FIRST_UNIT + i: (FIRST_UNIT + order[i, 1 : neighbours + 1]).tolist() for i in range(units)}


def weight_matrix(links, unit, time, normalize="row"):
    """The dense weights among the rows (unit, time). `links` may be a function of the period, and a
    unit's neighbours a dict of weights."""
    row = {key: index for index, key in enumerate(zip(unit, time, strict=True))}
    matrix = np.zeros((len(row), len(row)))
    for (source, period), index in row.items():
        targets = (links(period) if callable(links) else links).get(source, [])
        for target in targets:
            if (target, period) in row:
                matrix[index, row[target, period]] = targets[target] if isinstance(targets, dict) else 1
    if normalize == "row":
        sums = matrix.sum(axis=1, keepdims=True)
        matrix /= np.where(sums == 0, 1, sums)
    if normalize == "spectral":
        for period in np.unique(time):
            block = np.ix_(time == period, time == period)
            matrix[block] /= abs(np.linalg.eigvals(matrix[block])).max()
    return matrix


def time_shift(unit, time):
    """L: maps a row to its unit's row in the sample's previous period."""
    unit, period = np.unique(unit, return_inverse=True)[1], np.unique(time, return_inverse=True)[1]
    return ((unit[:, None] == unit) & (period[:, None] == period + 1)) * 1.0


def make_panel(
    units,
    periods=5,
    absent=0.1,
    lag=(),
    error=(),
    model="sar",
    normalize="row",
    seed=1,
    *,
    time_lags=(),
    space_time_lag=0,
    serial=0,
    phi=None,
    weighted=False,
):
    """Columns unit, time, y, x1 and x2, with unit and time effects, slopes of 1 and skewed errors.

    `units` lists the ids (Links will do); `lag` and `error` are lists of (links, coefficient).
    `time_lags` are the coefficients of L, L^2 and so on, `space_time_lag` is that of L W, and `serial` the
    errors' autocorrelation. With `phi` the unit effects have that variance and are unrelated to x1.
    `weighted` adds a column w, and gives the errors the variance 1 / w.
    """
    random = np.random.default_rng(seed)
    ids = np.array(list(units))
    period, index = np.nonzero(random.random((periods, len(ids))) >= absent)
    unit, time, rows = ids[index], FIRST_YEAR + period, len(index)

    def unfilter(terms, vector, past=0):
        total = np.zeros((rows, rows)) + past
        for links, coefficient in terms:
            total += coefficient * weight_matrix(links, unit, time, normalize)
        return expm(-total) @ vector if model == "mess" else np.linalg.solve(np.eye(rows) - total, vector)

    of_unit, of_period = random.normal(size=len(ids))[index], random.normal(size=periods)[period]
    effects = of_unit * (1 if phi is None else np.sqrt(phi)) + of_period
    x1, x2 = random.normal(size=rows) + (effects if phi is None else of_period) / 2, random.normal(size=rows)
    innovations = (random.chisquare(6, rows) - 6) / np.sqrt(12)
    more = {"w": random.lognormal(0, 0.6, rows)} if weighted else {}
    if serial:
        state = np.zeros(len(ids))
        for t in range(periods):
            state *= serial
            state[index[period == t]] += innovations[period == t]
            innovations[period == t] = state[index[period == t]]
    past = 0
    if time_lags or space_time_lag:
        L = time_shift(unit, time)
        past = sum(gamma * np.linalg.matrix_power(L, k + 1) for k, gamma in enumerate(time_lags))
        if space_time_lag:
            past += space_time_lag * L @ weight_matrix([*lag, *error][0][0], unit, time, normalize)
    y = unfilter(lag, x1 + x2 + effects + unfilter(error, innovations / np.sqrt(more.get("w", 1))), past)
    return {"unit": unit, "time": time, "y": y, "x1": x1, "x2": x2} | more


def write_csv(path, columns):
    """Writes a dict of columns at full precision, and returns the path."""
    with open(path, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True))
    return path


def write_gal(path, links):
    """Writes Links as a GAL file, and returns the path."""
    with open(path, "w") as file:
        print(0, len(links), "layer", "unit", file=file)
        for unit, neighbours in links.items():
            print(unit, len(neighbours), file=file)
            print(*neighbours, file=file)
    return path
