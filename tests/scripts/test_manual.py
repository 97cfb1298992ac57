"""The commands in the manual run, and its links lead somewhere."""

import re
import sys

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


def test_python_example_runs():
    (code,) = blocks("docs/python-r.md", "python")
    assert "lambda" in call(sys.executable, "-c", code, cwd=ROOT, env={"PYTHONPATH": "scripts/python"})


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data-schema/*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
