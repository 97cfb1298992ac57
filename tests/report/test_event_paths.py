"""The page's paths over periods and over event time."""

from report.made_up import Page, figure, impact, model, save
from support import run


def page_of(folder, result):
    run("report", save(folder / "r.json", result | {"steps": [], "presence": []}))
    return (folder / "r.html").read_text()


def dots(folder, page, title):
    """The positions of the dots in the figure of this title, in percent from the left and from the top."""
    (folder / "figure.html").write_text(page.split(f"<figcaption>{title}")[1].split("</figure>")[0])
    tags = Page(folder / "figure.html").tags
    return [(float(one["cx"][:-1]), float(one["cy"][:-1])) for tag, one in tags if tag == "circle"]


def test_direct_and_indirect_paths_share_an_axis(tmp_path):
    sizes = {-3: 0.2, -2: 0.2, 0: 1.0, 1: 1.8}
    impacts = [impact(f"event::{time}", sizes[time], 0.5) for time in (0, 1, -3, -2)]
    page = page_of(tmp_path, model(*(one["name"] for one in impacts), lag=["w"], impacts=impacts))
    found = dots(tmp_path, page.split("<h2>Impacts")[1], "event by level <")
    direct, indirect = found[:4], found[4:]
    assert direct == [(8, 90), (28, 90), (68, 50), (88, 10)]  # the reference, -1, keeps its place
    assert indirect == [(12, 75), (32, 75), (72, 75), (92, 75)]
    assert ">-1</text>" in page
    assert "event by level, total" in page


def test_a_dropped_regime_keeps_its_place(tmp_path):
    terms = [figure(f"W(g)@{year}", estimate=1.8) for year in (2001, 2002, 2004)]
    page = page_of(tmp_path, model("x", "size::2", more=terms, regimes=["2001", "2002", "2003", "2004"]))
    assert dots(tmp_path, page, "W(g) over time") == [(12.5, 10), (37.5, 10), (87.5, 10)]
    assert len(dots(tmp_path, page, "Slopes")) == 2
