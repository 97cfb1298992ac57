"""gusp table and gusp report, on the example result and variations of it."""

import csv
import io
import json
import re
import shutil
import subprocess

import jsonschema
import pytest

from report.made_up import EXAMPLE, Page, example, figure, save
from support import ROOT, assert_refused, run

MARKUP = "=<script>alert(1)</script>&amp;\"'|*_[a](b)\\input{x}$#%~^é日λ"


@pytest.fixture
def pair(tmp_path):
    first = [figure("x", "regressor", -1.23456, 0.5, 0.0135), figure("rho", "error", 0.25, 0.125, 0.06)]
    second = [
        figure("tiny", "regressor", 3e-12, 1e-12, 0.003),
        figure("x", "regressor", 0.00012, 0.00034, 0.7),
    ]
    bare = example() | {"impacts": [], "tests": [], "observations": 1234567}
    return [
        save(tmp_path / "a.json", bare | {"parameters": first}),
        save(tmp_path / "b.json", bare | {"parameters": second, "effects": [], "model": "mess"}),
    ]


@pytest.fixture
def marked(tmp_path):
    """The example with markup wherever a user's text can be."""

    def mark(node, key=None):
        if isinstance(node, dict):
            return {
                MARKUP + name if key == "parameters" else name: mark(item, name)
                for name, item in node.items()
            }
        if isinstance(node, list):
            return [mark(item) for item in node]
        return MARKUP + node if isinstance(node, str) and key not in ("format", "kind") else node

    result = mark(example() | {"notes": ["note"], "regimes": ["1", "2"]})
    result["parameters"] += [
        figure(f"{MARKUP}@{regime}", "lag", 0.1, 0.1, 0.3) for regime in result["regimes"]
    ]
    return save(tmp_path / "marked.json", result)


def test_the_example_keeps_the_schema():
    jsonschema.validate(example(), json.loads((ROOT / "data-schema" / "result.schema.json").read_text()))


def test_models_are_matched_by_name(pair):
    lines = run("table", *pair, "--format", "markdown").stdout.replace("\\", "").splitlines()
    assert lines[:8] == [
        "|  | a | b |",
        "|:---|---:|---:|",
        "| x | -1.23456** | 0.00012 |",
        "|  | (0.50000) | (0.00034) |",
        "| tiny |  | 3.000e-12*** |",
        "|  |  | (1.000e-12) |",
        "| rho | 0.250* |  |",
        "|  | (0.125) |  |",
    ]
    assert {"| Effects: year | yes | no |", "| Observations | 1,234,567 | 1,234,567 |"} < set(lines)
    assert "MESS" in lines[-1]


def test_text_is_aligned_and_printed_once(pair):
    text = run("table", *pair, "--digits", 2, "--no-stars", "--name", "Één", "--name", "Two", ranks=3).stdout
    head, _, estimates, errors = text.splitlines()[:4]
    assert (head.split(), estimates.split()) == (["Één", "Two"], ["x", "-1.23456", "0.00012"])
    assert len(head) == len(estimates) == len(errors)
    assert (text.count("Observations"), text.count("*")) == (1, 0)


def test_csv_has_all_digits(tmp_path):
    run("table", EXAMPLE, "--name", "m", "--out", tmp_path / "t.CSV")
    rows = {row["term"]: row for row in csv.DictReader(io.StringIO((tmp_path / "t.CSV").read_text()))}
    figures = {parameter["name"]: parameter for parameter in example()["parameters"]}
    figures |= {f"Indirect: {impact['name']}": impact["indirect"] for impact in example()["impacts"]}
    for name, wanted in figures.items():
        assert (float(rows[name]["m"]), float(rows[name]["m std_error"])) == (
            wanted["estimate"],
            wanted["std_error"],
        )


def test_markup_stays_text_in_tables(marked):
    rows = list(csv.reader(io.StringIO(run("table", marked, "--format", "csv").stdout)))
    assert rows[1][0] == f"'{MARKUP}log(capital)"
    assert not [cell for row in rows for cell in row if cell.startswith("=")]
    bare = re.sub(r"\\.", "", run("table", marked, "--format", "markdown").stdout)
    assert {line.count("|") for line in bare.splitlines() if "|" in line} == {3}
    assert not set(bare) & set("<>[]*_&$")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
def test_latex_compiles(marked, pair, tmp_path):
    letters = "".join(map(chr, [*range(32, 0x250), *range(0x391, 0x3D0)]))
    run(
        "table",
        marked,
        *pair,
        "--name",
        letters,
        "--name",
        "[b]",
        "--name",
        "*",
        "--out",
        tmp_path / "table.tex",
    )
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout[-1000:]
    assert r"$3.000\times10^{-12}$\rlap{$^{***}$}" in (tmp_path / "table.tex").read_text()


def test_the_page_has_its_parts_and_nothing_from_outside(marked):
    run("report", marked, ranks=2)
    page = Page(marked.with_suffix(".html"))
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "a", "iframe"}
    assert not [value for _, attributes in page.tags for value in attributes.values() if "alert" in value]
    assert not re.search(r"https?:|url\(|@import", marked.with_suffix(".html").read_text())
    parts = {"Coefficients", "Impacts", "Tests", "Units present by period", "Search for the root"}
    names = {f"{MARKUP}{name}" for name in ("log(capital)", "note", " over time", "lambda")}
    assert parts | names < set(page.texts)


def test_plots_are_to_scale(tmp_path):
    presence = [{"period": "a", "units": 40}, {"period": "b", "units": 10}]
    changes = {
        "parameters": [figure("x", "regressor", 2, 0.5, 0)],
        "presence": presence,
        "impacts": [],
        "marginal_impacts": [],
        "steps": [],
    }
    run("report", save(tmp_path / "r.json", example() | changes), "--out", tmp_path / "page.html")
    tags = Page(tmp_path / "page.html").tags
    marks = [attributes for _, attributes in tags if attributes.get("class") == "mark"]
    assert (marks[0]["x1"], marks[1]["cx"], marks[0]["x2"]) == ("33.33%", "66.67%", "100.00%")
    assert [mark["height"] for mark in marks[2:]] == ["100.00%", "25.00%"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "", "damaged"),
        (lambda text: text[: len(text) // 2], "cut short or wrong at line"),
        (lambda text: text + text, "damaged"),
        (lambda text: "unit,time\n1,2\n", "not a gusp result"),
        (lambda text: '{"estimators": {}}', "not a gusp result"),
        (lambda text: '{"a":' * 5000, "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2, and this gusp reads up to 1"),
        (
            lambda text: text.replace('"estimate": ', '"estimate": "1", "x": '),
            '"parameters/estimate" is missing',
        ),
        (lambda text: text.replace('"observations"', '"rows"'), '"observations" is missing'),
    ],
)
def test_damaged_results_are_refused(tmp_path, change, words):
    (tmp_path / "r.json").write_text(change(EXAMPLE.read_text()))
    for command in ("table", "report"):
        assert_refused(run(command, "r.json", cwd=tmp_path, status=2), "r.json", words)
    assert not (tmp_path / "r.html").exists()


def test_a_result_saved_by_an_editor_is_read(tmp_path):
    text = json.dumps(example() | {"added_later": 1}, indent=1).replace("\n", "\r\n")
    (tmp_path / EXAMPLE.name).write_text(text, encoding="utf-8-sig")
    assert run("table", tmp_path / EXAMPLE.name).stdout == run("table", EXAMPLE).stdout


def test_wrong_requests_are_refused(pair):
    assert_refused(run("table", *pair, "--name", "one", status=2), "one for each")
    assert_refused(run("table", *pair, "--out", "t.docx", status=2), "--format")
    assert_refused(run("table", *pair, "--format", "csv", "--out", pair[1], status=2), "would replace")
    assert_refused(run("report", pair[0], "--out", pair[0], status=2), "would replace")
    assert_refused(run("table", "absent.json", ranks=3, status=2), "absent.json")
