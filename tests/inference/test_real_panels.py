"""Published and independent figures for the real panels of ../shared/data."""

import pytest

from support import assert_same_fit, fit

PRODUC = ("produc", "log(gsp) ~ log(pcap) + log(pc) + log(emp) + unemp", "1970:1973")
CIGAR = ("cigar", "log(sales) ~ log(price) + log(pop16) + log(ndi) + log(pimin)", "63:65")


@pytest.mark.parametrize(
    ("panel", "statistics"), [(PRODUC, [9.45, 8.82, 10.34, 11.18]), (CIGAR, [13.20, 9.40, 9.70, 8.76])]
)
def test_homogeneity_statistics(shared, panel, statistics):
    name, formula, periods = panel
    options = ["--unit", "state", "--time", "year", "--periods", periods, "--homogeneity", "all"]
    found = [
        fit(
            f"{name}.csv",
            formula + effects,
            *options,
            "--lag",
            f"{name}.gal",
            *error,
            cwd=shared / "data" / name,
        )
        for error in ([], ["--error", f"{name}.gal"])
        for effects in (" | state", "")
    ]
    assert [result["tests"][0]["statistic"] for result in found] == pytest.approx(statistics, rel=0.01)


def test_lifted_weights_equal_their_gal_files(shared):
    def trade(unit, lag, error):
        formula = "lEuros ~ 1 | flow + Origin^Year + Destination^Year"
        options = ["--unit", unit, "--time", "Year", "--lag", lag, "--error", error]
        return fit("eutrade.csv", formula, *options, cwd=shared / "data/eutrade", ranks=2)

    listed = trade("flow", "eutrade_origin.gal", "eutrade_destination.gal")
    lifted = trade(
        "Origin,Destination,Product", "lift(countries.gal, Origin)", "lift(countries.gal, Destination)"
    )
    assert lifted["observations"] == listed["observations"] == 38325
    assert lifted["effective_observations"] == listed["effective_observations"]
    assert_same_fit(listed, lifted, tolerance=0.2)  # the units' labels differ, and so the probes
