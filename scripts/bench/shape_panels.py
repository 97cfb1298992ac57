"""Panels in the shapes of administrative data, drawn from a model with a lag and an error term."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.spatial import cKDTree

Integers: TypeAlias = NDArray[np.int64]
Vector: TypeAlias = NDArray[np.float64]
Product: TypeAlias = Callable[[Vector], Vector]

PERIODS, PRESENT, LAMBDA = 10, 0.9, 0.4


@dataclass
class Layout:
    """Who is there when, and who is whose neighbour."""

    unit: Integers
    time: Integers
    link_sums: Product  # the weights before normalisation, times a vector
    request: str  # the weights, as gusp is asked for them
    links: sparse.csr_matrix | None = None  # between units, if the request names links.csv
    columns: dict[str, NDArray[np.generic]] = field(default_factory=dict)
    effects: dict[str, Integers] = field(default_factory=dict)  # besides the unit's and the period's


def attend(random: Generator, units: int, periods: int = PERIODS) -> tuple[Integers, Integers]:
    time, unit = np.nonzero(random.random((periods, units)) < PRESENT)
    return unit, time


def among_present(links: sparse.csr_matrix | Vector, unit: Integers, time: Integers) -> Product:
    def product(values: Vector) -> Vector:
        table = np.zeros((links.shape[0], time.max() + 1))
        table[unit, time] = values
        return np.asarray(links @ table)[unit, time]

    return product


def listed(random: Generator, links: sparse.csr_matrix) -> Layout:
    unit, time = attend(random, links.shape[0])
    return Layout(unit, time, among_present(links, unit, time), "links.csv", links)


def unit_count(rows: int, periods: int = PERIODS) -> int:
    return round(rows / periods / PRESENT)


def zipf(random: Generator, levels: int, exponent: float, count: int) -> Integers:
    sizes = np.arange(1.0, levels + 1) ** -exponent
    return random.choice(levels, count, p=sizes / sizes.sum())


def careers(random: Generator, workers: int, exponent: float) -> Integers:
    """Each worker's firm by period; 7% move in a year."""
    offers = zipf(random, workers // 8, exponent, workers * PERIODS).reshape(PERIODS, workers)
    for period in range(1, PERIODS):
        stays = random.random(workers) > 0.07
        offers[period, stays] = offers[period - 1, stays]
    return offers


def lattice(random: Generator, rows: int) -> Layout:
    side = round(unit_count(rows) ** 0.5)
    line = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], (side, side))
    links = sparse.csr_matrix(sparse.kron(line, line) - sparse.identity(side * side))
    links.eliminate_zeros()
    return listed(random, links)


def peers(random: Generator, rows: int, once: float = 0.1) -> Layout:
    """Co-workers. The largest firm has about 8% of them, and a share of each year's is seen only once."""
    workers = rows // PERIODS
    time, unit = np.divmod(np.arange(workers * PERIODS), workers)
    firm = careers(random, workers, 0.9).ravel()
    passing = unit < once * workers
    unit = np.where(passing, unit + (time + 1) * workers, unit)
    firm[passing] = random.permutation(firm[passing])
    team = firm * PERIODS + time
    return Layout(
        unit,
        time,
        lambda x: np.bincount(team, x)[team] - x,
        "group(firm)",
        None,
        {"firm": firm},
        {"firm": firm},
    )


def hubs(random: Generator, rows: int) -> Layout:
    """A directed network whose degrees follow a power law both ways."""
    units = unit_count(rows)
    ends = [random.permutation(units)[zipf(random, units, 0.8, 6 * units)] for _ in range(2)]
    strengths = random.lognormal(0, 1.5, 6 * units) * (ends[0] != ends[1])
    links = sparse.csr_matrix((strengths, tuple(ends)), (units, units))
    links.eliminate_zeros()
    return listed(random, links)


def by_distance(random: Generator, places: Vector, reach: float, power: float, periods: int) -> Layout:
    tree = cKDTree(places)
    links = tree.sparse_distance_matrix(tree, reach).tocsr()
    links.eliminate_zeros()
    links.data **= -power
    unit, time = attend(random, len(places), periods)
    request = f"band(east,north,distance={reach},power={power})"
    columns = {"east": places[unit, 0], "north": places[unit, 1]}
    return Layout(unit, time, among_present(links, unit, time), request, None, dict(columns))


def cities(random: Generator, rows: int) -> Layout:
    """Four units in five crowd into cities, and all within 12 km are neighbours."""
    units = unit_count(rows)
    places = random.random((units, 2)) * [3500, 2000]
    centres = places[zipf(random, units // 30, 1, units)]
    urban = random.random(units) < 0.8
    places[urban] = (centres + random.normal(0, 10, (units, 2)))[urban]
    return by_distance(random, places.round(4), 12, 1, PERIODS)


def all_linked(random: Generator, rows: int) -> Layout:
    places = random.random((unit_count(rows, 20), 2)) * [3500, 2000]
    return by_distance(random, places.round(4), 20000, 1.2, 20)


def four_effects(random: Generator, rows: int) -> Layout:
    """Workers, firms, and the firms' sectors and regions by year."""
    layout = lattice(random, rows)
    firm = careers(random, layout.unit.max() + 1, 0.8)[layout.time, layout.unit]
    sector, region = (random.integers(count, size=firm.max() + 1)[firm] for count in (200, 300))
    layout.columns = {"firm": firm, "sector": sector, "region": region}
    layout.effects = {
        "firm": firm,
        "sector^time": sector * PERIODS + layout.time,
        "region^time": region * PERIODS + layout.time,
    }
    return layout


def short_spells(random: Generator, rows: int) -> Layout:
    """Each unit stays once, for 2.5 periods on average; its neighbours are the 8 nearest then present."""
    units = round(0.52 * rows)
    enters, period = random.integers(-3, PERIODS, units), np.arange(PERIODS)[:, None]
    time, unit = np.nonzero((enters <= period) & (period < enters + random.geometric(0.4, units)))
    places = random.random((units, 2)).round(9)[unit]
    apart = np.c_[places, 10 * time]
    nearest = cKDTree(apart).query(apart, 9)[1][:, 1:]
    columns = {"east": places[:, 0], "north": places[:, 1]}
    request = "knn(east,north,k=8,among=present)"
    return Layout(unit, time, lambda x: x[nearest].sum(axis=1), request, None, dict(columns))


@dataclass(frozen=True)
class Shape:
    rows: int
    layout: Callable[[Generator, int], Layout] = lattice
    rho: float = 0.3
    regressors: int = 3
    durbin: bool = False
    dummies: int = 0
    estimator: str = "m"


def unfilter(lag: Product, coefficient: float, values: Vector) -> Vector:
    operator = LinearOperator((len(values),) * 2, lambda x: x - coefficient * lag(x), dtype=float)
    solution: Vector = gmres(operator, values, atol=0)[0]
    return solution


def write(shape: Shape, seed: int, folder: Path) -> list[str]:
    """Draws the panel into the folder, and returns the arguments of `gusp fit`. All slopes are 1."""
    random = np.random.default_rng(seed)
    layout = shape.layout(random, shape.rows)
    rows = len(layout.unit)
    totals = layout.link_sums(np.ones(rows))

    def lag(values: Vector) -> Vector:
        return layout.link_sums(values) / np.where(totals > 0, totals, 1)

    columns = {f"x{j + 1}": random.normal(size=rows).round(3) for j in range(shape.regressors)}
    terms, signal = list(columns), np.sum(list(columns.values()), axis=0)
    if shape.durbin:
        terms, signal = terms + [f"W({name})" for name in columns], signal + lag(signal)
    if shape.dummies:
        columns["since"] = (
            layout.time + random.integers(shape.dummies, size=rows)[layout.unit % rows]
        ) % shape.dummies
        terms.append("i(since)")
    effects = {"unit": layout.unit, "time": layout.time} | layout.effects
    signal += sum(random.normal(size=level.max() + 1)[level] for level in effects.values())
    y = unfilter(lag, LAMBDA, signal + unfilter(lag, shape.rho, random.normal(size=rows)))
    folder.mkdir(parents=True, exist_ok=True)
    table = {"unit": layout.unit, "time": layout.time, "y": y.round(6)} | columns | layout.columns
    pd.DataFrame(table).to_csv(folder / "panel.csv", index=False)
    request = layout.request
    if layout.links is not None:
        links, request = layout.links.tocoo(), str(folder / layout.request)
        pd.DataFrame({"from": links.row, "to": links.col, "weight": links.data}).to_csv(request, index=False)
    formula = f"y ~ {' + '.join(terms)} | {' + '.join(effects)}"
    options = ["--unit", "unit", "--time", "time", "--lag", request, "--error", request]
    return [str(folder / "panel.csv"), formula, *options, "--estimator", shape.estimator]
