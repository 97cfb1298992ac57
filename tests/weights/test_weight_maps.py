"""Contiguity and centroids from shapefiles and GeoJSON, against known geometry and against peers."""

import gzip
import itertools
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import shapefile
from links import describe, links_of

from support import assert_refused
from support.tools import OFFLINE, call


def box(left, bottom, right, top):
    return [(left, bottom), (left, top), (right, top), (right, bottom), (left, bottom)]


def write_shapefile(path, units, encoding="utf-8"):
    """`units` maps ids to lists of polygons, each a clockwise ring and then its holes."""
    with shapefile.Writer(path, shapefile.POLYGON, encoding=encoding) as file:
        file.field("CODE", "C", 20)
        for name, polygons in units.items():
            rings = [ring[::-1] if i else ring for rings in polygons for i, ring in enumerate(rings)]
            file.poly([list(ring) for ring in rings]) if rings else file.null()
            file.record(name)


def features_of(units):
    return [
        {
            "type": "Feature",
            "properties": {"remark": 'a "}] \\', "CODE": name},
            "geometry": {"type": "MultiPolygon", "coordinates": polygons} if polygons else None,
        }
        for name, polygons in units.items()
    ]


def write_maps(folder, units):
    write_shapefile(folder / "map.shp", units)
    (folder / "map.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features_of(units)})
    )


def both_ways(pairs):
    return {link for a, b in pairs for link in ((a, b), (b, a))}


# The ring has a hole that the core fills, and in which the isle, a second part of the far unit, floats.
TOWN = {
    "ring": [[box(0, 0, 9, 9), box(3, 3, 6, 6), box(7, 1, 8.5, 2.5)]],
    "core": [[box(3, 3, 6, 6)]],
    "isle": [[box(7.5, 1.5, 8, 2)]],
    "side": [[box(9, 2, 10, 4)]],
    "corner": [[box(9, 9, 10, 10)]],
    "tip": [[[(4, 9), (3, 11), (5, 11), (4, 9)]]],
    "far": [[box(20, 0, 21, 1)], [box(-1, 0, 0, 1)]],
    "none": [],
}
BORDERS = [("ring", "core"), ("ring", "side"), ("ring", "far")]


@pytest.mark.parametrize("ranks", [1, 3])
def test_holes_parts_and_borders_without_shared_vertices(tmp_path, ranks):
    write_maps(tmp_path, TOWN)
    lines = "\n".join(json.dumps(feature) for feature in features_of(TOWN))
    (tmp_path / "lines.gz").write_bytes(gzip.compress(lines.encode("utf-8-sig")))
    maps = ("map.shp", "map.geojson", "lines.gz")
    found = links_of(
        tmp_path,
        TOWN,
        *(f"{rule}({name},id=code)" for name in maps for rule in ("rook", "queen")),
        ranks=ranks,
    )
    expected = [both_ways(BORDERS), both_ways([*BORDERS, ("ring", "corner"), ("ring", "tip")])]
    assert [set(links) for links in found] == expected * len(maps)


def test_ids_are_read_in_the_encoding_of_the_map(tmp_path):
    ids = ["鹰潭", "南昌", "九江"]  # the first is valid UTF-8 when written in GBK
    for name in ("declared", "silent"):
        write_shapefile(tmp_path / name, {id_: [[box(i, 0, i + 1, 1)]] for i, id_ in enumerate(ids)}, "gbk")
    (tmp_path / "declared.cpg").write_text("936")
    found = links_of(tmp_path, ids, "rook(declared.shp,id=CODE)")
    found += links_of(tmp_path, ids, "rook(silent.shp,id=CODE)", options=("--encoding", "gbk"))
    assert [set(links) for links in found] == [both_ways(itertools.pairwise(ids))] * 2


def bricks(seed):
    """Rows of bricks of whole lengths, with the pairs that share a stretch and those that share a point."""
    random, spans = np.random.default_rng(seed), {}
    for row in range(8):
        ends = np.cumsum(random.integers(1, 4, 9)).tolist()
        spans |= {f"b{row}x{a}": (row, a, b) for a, b in itertools.pairwise(ends)}
    rook, queen = [], []
    for (one, (row, a, b)), (other, (next_row, c, d)) in itertools.combinations(spans.items(), 2):
        overlap = min(b, d) - max(a, c)
        if abs(row - next_row) <= 1 and overlap >= 0:
            queen.append((one, other))
            rook += [(one, other)] * int(overlap > 0 or row == next_row)
    return spans, both_ways(rook), both_ways(queen)


@pytest.mark.parametrize(
    ("scale", "origin", "decimals"),
    [(1, 0, 17), (0.01, 45, 6), (1000, 5e6, 2), (1000, 5e6, 17), (1e-9, 0, 30)],
)
def test_slanted_bricks_meet_however_their_coordinates_were_rounded(tmp_path, scale, origin, decimals):
    spans, rook, queen = bricks(decimals)
    turn = np.array([[np.cos(0.4), np.sin(0.4)], [-np.sin(0.4), np.cos(0.4)]])

    def place(ring):
        return [
            [round(scale * (x * turn[0, k] + y * turn[1, k]) + origin, decimals) for k in (0, 1)]
            for x, y in ring
        ]

    write_maps(tmp_path, {name: [[place(box(a, row, b, row + 1))]] for name, (row, a, b) in spans.items()})
    found = links_of(tmp_path, spans, "rook(map.shp,id=CODE)", "queen(map.geojson,id=CODE)")
    assert [set(links) for links in found] == [rook, queen]


def test_snap_bridges_gaps_and_keeps_corners_apart(tmp_path):
    spans, rook, queen = bricks(1)
    write_maps(
        tmp_path, {name: [[box(a + 0.01, row + 0.01, b, row + 1)]] for name, (row, a, b) in spans.items()}
    )
    assert_refused(describe(tmp_path, spans, "queen(map.shp,id=CODE)", status=2), "no two polygons", "snap=")
    found = links_of(tmp_path, spans, "rook(map.shp,id=CODE,snap=0.02)", "queen(map.shp,id=CODE,snap=0.02)")
    assert [set(links) for links in found] == [rook, queen]


def test_centroids_weigh_parts_and_holes_by_area(tmp_path):
    units = {
        "a": [[box(0, 0, 4, 4), box(2, 1, 3, 3)]],
        "b": [[box(10, 0, 11, 4)], [box(20, 0, 23, 4)]],
        "c": [],
    }
    write_maps(tmp_path, units)
    gap = (10.5 + 3 * 21.5) / 4 - (16 * 2 - 2 * 2.5) / 14
    requests = (
        "band(map.shp,id=CODE,power=1)",
        "knn(map.geojson,id=CODE,k=1,power=1,degrees=no)",
        "band(map.geojson,id=CODE,power=1)",
    )
    plain, told, sphere = links_of(tmp_path, units, *requests, ranks=3)
    assert plain == told == pytest.approx({("a", "b"): 1 / gap, ("b", "a"): 1 / gap}, rel=1e-12)
    km = 2 * 6371.0088 * np.arcsin(np.cos(np.radians(2)) * np.sin(np.radians(gap / 2)))
    assert sphere["a", "b"] == pytest.approx(1 / km, rel=1e-12)


def test_features_with_one_id_are_one_unit_and_a_map_without_ids_needs_an_order(tmp_path):
    features = features_of({name: [[box(i, 0, i + 1, 1)]] for i, name in enumerate("abcd")})
    features[3]["properties"]["CODE"] = "a"
    (tmp_path / "m.json").write_text(
        json.dumps({"features": features, "type": "FeatureCollection"}, indent=1)
    )
    assert set(links_of(tmp_path, "abc", "rook(m.json,id=CODE)")[0]) == both_ways(["ab", "bc", "ca"])
    assert set(links_of(tmp_path, "dacb", "rook(m.json,ids=listed)")[0]) == both_ways(["da", "ac", "cb"])
    assert_refused(describe(tmp_path, "abcd", "rook(m.json)", status=2), "id=COLUMN", "--weight-ids")


@pytest.mark.parametrize(
    ("request_", "damaged", "words"),
    [
        ("queen(map.shp,id=CODE)", "map.shp", "its .shp file is damaged or cut short"),
        ("queen(map.shp,id=CODE)", "map.shx", "its .shx file is damaged or cut short"),
        ("queen(map.shp,id=CODE)", "map.dbf", "the .dbf file is cut short"),
        ("queen(map.geojson,id=CODE)", "map.geojson", "damaged or cut short"),
        ("queen(map.shp,id=CODES)", None, "did you mean 'CODE'"),
        ("map.shp", None, "this is a map; ask for queen("),
    ],
)
def test_a_bad_map_is_refused(tmp_path, request_, damaged, words):
    write_maps(tmp_path, TOWN)
    if damaged:
        (tmp_path / damaged).write_bytes((tmp_path / damaged).read_bytes()[:-30])
    assert_refused(describe(tmp_path, TOWN, request_, status=2), words)


def test_by_vertices_links_only_equal_vertices(tmp_path):
    write_maps(tmp_path, TOWN)
    found = links_of(tmp_path, TOWN, *(f"{rule}(map.shp,id=CODE,by=vertices)" for rule in ("rook", "queen")))
    assert found[0].keys() == both_ways([("ring", "core")])
    assert found[1].keys() == both_ways([("ring", "core"), ("ring", "corner"), ("ring", "far")])


LIBPYSAL = """
import json, sys, libpysal
rules = libpysal.weights.Queen, libpysal.weights.Rook
found = [rule.from_shapefile(sys.argv[1], silence_warnings=True).neighbors for rule in rules]
print(json.dumps([[(str(i), str(j)) for i in lists for j in lists[i]] for lists in found]))
"""
EXAMPLES = Path("/usr/lib/python3/dist-packages/libpysal/examples")
SPDATA = Path("/usr/lib/R/site-library/spData/shapes")
CLEAN_MAPS = [
    *(EXAMPLES / name for name in ("10740/10740", "chicago/Chicago77", "georgia/G_utm", "virginia/virginia")),
    *(SPDATA / name for name in ("NY8_utm18", "boston_tracts", "world")),
]
SLOPPY_MAPS = [EXAMPLES / "tokyo/tokyomet262", SPDATA / "auckland", SPDATA / "wheat"]


@pytest.mark.slow
@pytest.mark.parametrize("path", CLEAN_MAPS + SLOPPY_MAPS, ids=lambda path: path.name)
def test_contiguity_equals_libpysal_on_real_maps(tmp_path, path):
    shapes = path.with_suffix(".shp")
    expected = [
        set(map(tuple, links)) for links in json.loads(call(sys.executable, "-c", OFFLINE + LIBPYSAL, shapes))
    ]
    requests = [f"{rule}({shapes},by={by})" for by in ("vertices", "edges") for rule in ("queen", "rook")]
    found = [set(links) for links in links_of(tmp_path, range(len(shapefile.Reader(shapes))), *requests)]
    assert found[:2] == expected
    assert found[2:] == expected if path in CLEAN_MAPS else found[2] >= expected[0] and found[3] > expected[1]
