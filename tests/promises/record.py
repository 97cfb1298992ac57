"""Records what a release writes and accepts, in a folder named for its version.

Run it once for each release, from tests/: GUSP=PROGRAM python3 -m promises.record
"""

import json
import re
import shutil
from pathlib import Path

from support import ROOT, lattice, make_panel, run, write_csv, write_gal

MODEL = ["imported.h5", "y ~ x1 + W(x1) + x2 + size", "--lag", "rook", "--error", "queen"]
TESTS = ["--test", "lambda = 0, rho = 0", "--score-tests", "queen", "--homogeneity", "all,scan"]
FIT = ["fit", *MODEL, "--impacts", "--constant-effects", *TESTS]
STUDY = [
    "--units",
    25,
    "--absent",
    0.1,
    "--lag",
    "rook=0.3",
    "--estimator",
    "m,qml",
    "--test",
    "lambda = 0.3",
]
WEIGHTS = ["--weights", "rook=rook.gal", "--weights", "queen=queen.gal", "--weights", "peers=group(sector)"]

# Each command writes the file or folder that it is listed under.
COMMANDS = {
    "imported.h5": ["import", "panel.csv", "--unit", "unit", "--time", "time", *WEIGHTS],
    "simulated.h5": ["simulate", "--units", 25, "--periods", 4, "--absent", 0.1, "--lag", "rook=0.4"],
    **dict.fromkeys(["result.json", "result.h5", "rows.csv"], FIT),
    "varying.json": ["fit", "imported.h5", "y ~ x1 + i(sector)", "--lag", "peers", "--vary", "x1"],
    "mess.json": ["fit", "simulated.h5", "y ~ x1", "--lag", "rook", "--model", "mess", "--estimator", "qml"],
    "study": ["montecarlo", *STUDY, "--replications", 3],
    "summary.json": ["summarize", "study"],
    **{f"table.{end}": ["table", "result.h5", "mess.json"] for end in ("txt", "md", "tex", "csv")},
    "page.html": ["report", "mess.json"],
}
CHECKPOINTS = {
    "exact.checkpoint": FIT,
    "probed.checkpoint": ["fit", *MODEL, "--traces", "stochastic", "--estimator", "rm", "--seed", 7],
}


def list_options():
    """By command, each option's choices, or the word that stands for its value; none for a flag."""
    listing = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    options = {}
    for command in re.findall(r"^  (\w+)", listing, re.MULTILINE):
        found = re.findall(r"^  (--[\w-]+)(?: (\S+))?(?:  |$)", run(command, "--help").stdout, re.MULTILINE)
        options[command] = dict(found)
    return options


def write_inputs(folder):
    rook, queen = lattice(5, 5), lattice(5, 5, queen=True)
    data = make_panel(rook, periods=4, lag=[(rook, 0.4)], error=[(queen, 0.3)])
    data |= {name: data[name].round(3) for name in ("y", "x1", "x2")}
    sectors = (data["unit"] + data["time"] * (data["unit"] % 2)) % 7
    data |= {"size": data["unit"] % 4, "sector": [f"café {sector}" for sector in sectors]}
    write_csv(folder / "panel.csv", data)
    write_gal(folder / "rook.gal", rook)
    write_gal(folder / "queen.gal", queen)


def record():
    folder = Path(__file__).parent / run("--version").stdout.split()[1]
    folder.mkdir()
    write_inputs(folder)
    for name, command in COMMANDS.items():
        run(*command, "--out", name, cwd=folder)
    for name, command in CHECKPOINTS.items():
        run(*command, "--checkpoint", name, cwd=folder)
    (folder / "options.json").write_text(json.dumps(list_options(), indent=1) + "\n")
    shutil.copy(ROOT / "include" / "gusp.h", folder)


if __name__ == "__main__":
    record()
