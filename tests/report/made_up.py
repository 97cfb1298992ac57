"""Results with chosen figures, for the commands that only read results."""

import csv
import io
import json
from html.parser import HTMLParser

from support import ROOT, run

EXAMPLE = ROOT / "data-schema" / "result-example.json"
KINDS = ("direct", "indirect", "total")


def example():
    return json.loads(EXAMPLE.read_text())


def save(path, result):
    path.write_text(json.dumps(result))
    return path


def figure(name, kind="regressor", estimate=0.5, error=0.1, p_value=0.5):
    interval = {"lower": estimate - 2 * error, "upper": estimate + 2 * error}
    return {
        "name": name,
        "kind": kind,
        "estimate": estimate,
        "std_error": error,
        "p_value": p_value,
    } | interval


def impact(name, direct=1.0, indirect=0.5):
    values = (direct, indirect, direct + indirect)
    return {"name": name} | {
        kind: figure(name, estimate=value) for kind, value in zip(KINDS, values, strict=True)
    }


def model(*terms, lag=(), error=(), durbin=(), likelihood=-100.0, more=(), **changes):
    """A result with these regressors, and a coefficient for each of the weights in `lag` and `error`."""
    weights = [
        {"name": name, "kind": kind, "parameter": stem and stem + str(k + 1) * (len(names) > 1), "links": 99}
        for kind, stem, names in (("lag", "lambda", lag), ("error", "rho", error), ("durbin", None, durbin))
        for k, name in enumerate(names)
    ]
    spatial = [figure(one["parameter"], one["kind"]) for one in weights if one["parameter"]]
    parameters = [*map(figure, terms), figure("sigma2", "variance", p_value=None), *spatial, *more]
    fit = likelihood and {
        "value": likelihood,
        "probe_error": 0,
        "aic": 4 - 2 * likelihood,
        "bic": 9 - 2 * likelihood,
    }
    own = {"parameters": parameters, "weights": weights, "log_likelihood": fit, "impacts": [], "tests": []}
    return example() | own | {"marginal_impacts": []} | changes


def table(folder, *options, **models):
    """Runs gusp table on models that are named by keyword."""
    return run(
        "table", *(save(folder / f"{name}.json", one) for name, one in models.items()), *options, status=None
    )


def cells(process):
    """The rows of a Markdown or CSV table by their labels, without the rows of standard errors."""
    assert process.returncode == 0, process.stderr
    if process.stdout.startswith("term,"):
        return {row[0]: row[1::2] for row in csv.reader(io.StringIO(process.stdout))}
    lines = [line for line in process.stdout.replace("\\", "").splitlines() if line.startswith("| ")]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return {row[0]: row[1:] for row in rows if row[0]}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)
