#!/usr/bin/python3
"""Usage: scripts/bench/polygons.py [SIDE]

Times queen(), rook() and knn() on a map of SIDE x SIDE (1000) crooked polygons with 16 vertices each, in
random order, as a shapefile and as GeoJSON. The files take 1 GB in $TMPDIR.
Needs pyshp, GNU time and build/gusp.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapefile

STEPS = 4  # edges along each side of a polygon


def write_maps(folder: Path, side: int) -> None:
    random = np.random.default_rng(1)
    size = side * STEPS + 1
    points = np.stack(np.indices((size, size)), axis=-1) + random.uniform(-0.3, 0.3, (size, size, 2))
    up, flat = np.arange(STEPS), np.zeros(STEPS, int)
    across = np.concatenate([flat, up, flat + STEPS, STEPS - up, [0]])
    along = np.concatenate([up, flat + STEPS, STEPS - up, flat, [0]])
    with (
        shapefile.Writer(folder / "map", shapefile.POLYGON) as shapes,
        (folder / "map.geojson").open("w") as text,
    ):
        shapes.field("id", "N", 10)
        for unit in random.permutation(side * side).tolist():
            ring = points[unit // side * STEPS + across, unit % side * STEPS + along].round(6).tolist()
            shapes.poly([ring])
            shapes.record(unit)
            geometry = {"type": "Polygon", "coordinates": [ring]}
            print(
                json.dumps({"type": "Feature", "properties": {"id": unit}, "geometry": geometry}), file=text
            )
    np.savetxt(folder / "units.csv", np.arange(side * side), "%d", header="id", comments="")


def main() -> None:
    gusp = Path(os.environ.get("GUSP", Path(__file__).parents[2] / "build" / "gusp")).resolve()
    side = int(sys.argv[1]) if sys.argv[1:] else 1000
    rook = 4 * side * (side - 1)
    queen = rook + 4 * (side - 1) ** 2
    requests = {
        "queen(map.shp,id=id)": queen,
        "rook(map.shp,id=id)": rook,
        "queen(map.geojson,id=id)": queen,
        "knn(map.shp,id=id,k=6)": 6 * side * side,
    }
    with tempfile.TemporaryDirectory() as folder:
        write_maps(Path(folder), side)
        for request, links in requests.items():
            timed = ["time", "-f", f"{request}: %e s elapsed, %U s user, %S s system, peak %M kB", str(gusp)]
            command = [*timed, "describe", "units.csv", "--unit", "id", "--lag", request]
            report = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
            if str(links) not in report.replace(",", ""):
                sys.exit(f"{request} should have {links} links:\n{report}")


if __name__ == "__main__":
    main()
