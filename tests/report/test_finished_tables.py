"""Rows that are kept, dropped, ordered and labelled, and the LaTeX that comes of them."""

import shutil
import subprocess

import pytest

from report.made_up import cells, figure, impact, model, table
from support import assert_refused

TERMS = ["x", "W(x)", "L(x,2)", "c::2", "c::3", "z@1", "z@2"]
RESULT = model(*TERMS, lag=["data/w.gal"], regimes=["1", "2"], impacts=[impact("x"), impact("c::2")])


def labels(folder, *options):
    rows = list(cells(table(folder, "--format", "markdown", *options, a=RESULT)))
    return rows[: next(place for place, label in enumerate(rows) if label.startswith("Effects"))]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--keep", "L(x, 2),lambda", "--keep", "z"], ["L(x,2)", "z@1", "z@2", "lambda"]),
        (["--keep", "x"], ["x", "Direct: x", "Indirect: x", "Total: x"]),
        (["--keep", "Total: *", "--drop", "c::*"], ["Total: x"]),
        (["--drop", "*x*,c::*,z@2"], ["z@1", "lambda", "sigma2"]),
        (["--keep", "lambda,*(*", "--order", "lambda,L*"], ["lambda", "L(x,2)", "W(x)"]),
        (["--keep", "Total*", "--order", "c::2"], ["Total: c::2", "Total: x"]),
    ],
)
def test_rows_are_chosen_and_ordered(tmp_path, options, expected):
    assert labels(tmp_path, *options) == expected


def test_a_label_follows_its_term(tmp_path):
    names = ["x=Price = p", "c=Class", "z=Tax", "data/w.gal=Borders", "Observations=N", "Total: x=All"]
    options = [f"--label={name}" for name in names]
    rows = cells(table(tmp_path, "--format", "markdown", "--drop", "BIC,Effects: *", *options, a=RESULT))
    assert list(rows)[:7] == [
        "Price = p",
        "W(Price = p)",
        "L(x,2)",
        "Class: 2",
        "Class: 3",
        "Tax, 1",
        "Tax, 2",
    ]
    assert {"Direct: Price = p", "All", "N", "AIC"} < set(rows)
    assert rows["Lag weights"] == ["Borders"]
    assert not [label for label in rows if label.startswith(("BIC", "Effects"))]


@pytest.mark.parametrize(
    "option", ["--keep=x,y", "--drop=y", "--order=y", "--label=y=Output", "--keep=Units"]
)
def test_a_name_that_matches_no_row_is_refused(tmp_path, option):
    assert_refused(
        table(tmp_path, option, "--out", tmp_path / "t.tex", a=RESULT), option.split("=")[0], "no row"
    )
    assert not (tmp_path / "t.tex").exists()


def test_a_label_needs_a_text(tmp_path):
    assert_refused(table(tmp_path, "--label", "x", a=RESULT), "NAME=TEXT")


def test_latex_has_greek_letters_for_coefficients_only(tmp_path):
    tests = [{"kind": "wald", "hypothesis": "lambda1 = tau + log(rho)", "p_value": 1e-9}]
    result = model(
        "tau", "log(rho)", lag=["w", "v"], more=[figure("phi(rho)", "variance_ratio")], tests=tests
    )
    lines = table(
        tmp_path, "--format", "latex", "--label", "lambda2=50% & more", a=result
    ).stdout.splitlines()
    rows = [line.split(" & $")[0] for line in lines if " & $" in line and not line.startswith(" &")]
    assert rows[:6] == ["tau", "log(rho)", r"$\lambda_1$", r"50\% \& more", r"$\phi$(rho)", r"$\sigma^2$"]
    assert r"Wald p: $\lambda_1$ = tau + log(rho) & ${<}0.001$ \\" in lines
    assert rows[-1] == "Pseudo R$^2$"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize("preamble", ["", r"\usepackage{booktabs}"])
def test_latex_fits_the_page_with_booktabs_or_without(tmp_path, preamble):
    other = model("x", "y", lag=["w"], error=["w"], observations=5, model="mess")
    table(tmp_path, "--out", tmp_path / "table.tex", a=model("x"), b=model("x", lag=["w"]), c=other)
    body = r"\begin{document}\noindent\input{table}\par\noindent\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(rf"\documentclass{{article}}{preamble}{body}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout[-1000:]
    assert r"Overfull \hbox" not in done.stdout
