"""Usage: python peer_spreg.py FOLDER

Fits spreg's lag model with fixed effects to the arrays of export_panel.py, and prints one line of JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix


def stay_offline(event: str, _: object) -> None:
    """Some versions of libpysal ask the web for their list of examples when imported."""
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        raise OSError("the benchmark runs offline")


def main(folder: Path) -> None:
    sys.addaudithook(stay_offline)
    import libpysal
    import spreg

    values = np.fromfile(folder / "values").reshape(4, -1).T
    offsets, neighbours = (np.fromfile(folder / name, np.int32) for name in ("offsets", "neighbours"))
    weights = libpysal.weights.W.from_sparse(csr_matrix((np.ones(len(neighbours)), neighbours, offsets)))
    weights.transform = "r"
    start = time.perf_counter()
    fit = spreg.ML_LagFE(values[:, :1], values[:, 1:], weights, spat_impacts=None)
    seconds = time.perf_counter() - start
    print(json.dumps({"version": spreg.__version__, "seconds": seconds, "lambda": float(fit.rho)}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
