"""The static models down the paths of large data, against the dense reference."""

from reference.comparison import MESS, REGIMES, SECOND_ORDER, Grid, compare, table

SCENARIOS = {
    "sarar": (Grid(), "m robust"),
    "balanced": (Grid(absent=0), "m robust rm qml m-observed"),
    "lag": (Grid(error=()), "m robust rm qml m-observed"),
    "error": (Grid(lag=()), "m robust"),
    "same-weights": (Grid(error=Grid().lag), "m robust"),
    "mess": (Grid(**MESS), "m robust"),
    "second-order": (Grid(**SECOND_ORDER), "m"),
    "regimes": (Grid(**REGIMES, periods=6), "m robust"),
    "unit-effects": (Grid(effects=("unit",)), "m robust"),
    "time-effects": (Grid(effects=("time",)), "m robust"),
    "three-way": (Grid(effects=("unit", "origin^time", "destination^time"), periods=6), "m"),
}
QUICK = [
    "sarar-m-exact-small-slabs",
    "sarar-m-stochastic-small-slabs,large",
    "sarar-m-exact-small-slabs,whole-sweeps",
    "sarar-robust-stochastic-small-slabs,large,one-set",
    "sarar-robust-stochastic-ranks-by-periods",
]


@table(SCENARIOS, QUICK)
def test_fit_equals_dense(tmp_path, case, run):
    compare(tmp_path, case, run)
