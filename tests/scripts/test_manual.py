"""The commands in the manual run, and its links lead somewhere."""

import json
import re
import shutil
import sys

import pytest

from support import GUSP, ROOT
from support.tools import call


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def test_tutorial_runs_and_prints_the_figures_it_shows(tmp_path):
    (tmp_path / "build").mkdir()
    (tmp_path / "build/gusp").symlink_to(GUSP)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    output = call("bash", "-euc", "".join(blocks("docs/tutorial.md", "sh")), cwd=tmp_path).split()
    shown = re.findall(r"^    .*?  +(\d+\.\d+) ", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE)
    printed = [float(word) for word in output if re.fullmatch(r"\d+\.\d+", word)]
    assert len(shown) == 11
    assert all(any(abs(value / float(figure) - 1) < 0.001 for value in printed) for figure in shown)
    assert "tabular" in (tmp_path / "build/tutorial/table.tex").read_text()


def decimals(text):
    return re.findall(r"-?\d+\.\d+(?![\de])", text)


def follow(page, folder):
    """Runs a page's commands beside the example. Each figure shown must be printed, up to its last digit."""
    shutil.copytree(ROOT / "docs/example", folder, dirs_exist_ok=True)
    (folder / "gusp").symlink_to(GUSP)
    script = "".join(["exec 2>&1; PATH=$PWD:$PATH\n", *blocks(f"docs/{page}.md", "sh")])
    printed = [float(figure) for figure in decimals(call("bash", "-euc", script, cwd=folder))]
    assert printed
    for figure in decimals("".join(blocks(f"docs/{page}.md", "text"))):
        last_digit = 10.0 ** -len(figure.partition(".")[2])
        assert any(abs(value - float(figure)) < 1.5 * last_digit for value in printed), figure


@pytest.mark.parametrize("page", ["errors", "dynamic", "random-effects", "choosing", "results"])
def test_pages_run_and_print_the_figures_they_show(page, tmp_path):
    follow(page, tmp_path)


def test_study_finds_the_truth_and_makes_its_table_and_figure(tmp_path):
    follow("study", tmp_path)
    result = json.loads((tmp_path / "spatial.json").read_text())
    named = {one["name"]: one for one in result["impacts"]}
    (lag,) = [one for one in result["parameters"] if one["name"] == "lambda"]
    truths = [(lag, 0.3), (named["event::2"]["direct"], 1.61), (named["event::2"]["indirect"], 1.61)]
    assert all(figure["lower"] < truth < figure["upper"] for figure, truth in truths)
    assert "Indirect: Third year on" in (tmp_path / "table.tex").read_text()
    assert "event by level" in (tmp_path / "spatial.html").read_text().partition("<h2>Impacts")[2]


def test_python_example_runs():
    (code,) = blocks("docs/python-r.md", "python")
    assert "lambda" in call(sys.executable, "-c", code, cwd=ROOT, env={"PYTHONPATH": "scripts/python"})


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_lead_to_files_and_headings():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data-schema/*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]*))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"


def test_readme_links_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
